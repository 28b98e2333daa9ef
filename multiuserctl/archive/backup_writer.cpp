#include "multiuserctl/archive/backup_writer.h"

#include <fcntl.h>

#include <atomic>
#include <future>

#include "multiuserctl/archive/backup_reader.h"

namespace multiuser {
namespace {

Status check_backup(int input, const Ledger& ledger, Progress& progress) {
    LedgerCheck check(ledger);
    auto reader = BackupReader::open(input, &check);
    const auto contents = reader ? reader->read_files(progress) : reader.error();
    return (contents ? check.finish() : contents.error()).within("it would not restore");
}

// Returns the last block, which is still to be written.
Result<std::string> write_members(const PaxWriter::Output& output, Ledger& ledger, const FillBackup& fill) {
    const auto archive = TRY(PaxWriter::open(output));
    BackupWriter writer(*archive, ledger);
    TRY(fill(writer));
    return archive->finish();
}

}  // namespace

Status BackupWriter::add_record(const std::string& name, std::string_view bytes) {
    const int64_t size = std::ssize(bytes);
    set_top(name);
    return send_whole_file(
        *this, {.mode = S_IFREG | 0600, .modified = {time(nullptr), 0}, .size = size, .extents = {{0, size}}},
        bytes);
}

Status BackupWriter::begin(const FileEntry& entry) {
    FileEntry stored = entry;
    stored.path = entry.path.empty() ? top_ : concat(top_, '/', entry.path);
    if (!entry.same_as.empty()) stored.same_as = concat(top_, '/', entry.same_as);
    TRY(ledger_.begin(stored));
    return archive_.begin(stored);
}

Status BackupWriter::write(int64_t offset, std::string_view bytes) {
    TRY(ledger_.write(offset, bytes));
    return archive_.write(offset, bytes);
}

Status BackupWriter::end() {
    TRY(ledger_.end());
    return archive_.end();
}

Status write_and_read_back(int file, const FillBackup& fill) {
    const auto ledger = TRY(Ledger::open(Compared::Everything));
    size_t unflushed = 0;
    const auto output = [&](std::string_view bytes) {
        // The disk starts on what has gathered, so that it works while the next part is being hashed.
        constexpr size_t kFlushStep = 16 << 20;
        unflushed += bytes.size();
        if (unflushed >= kFlushStep) {
            sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
            unflushed = 0;
        }
        return write_all(file, bytes);
    };
    TRY(output(TRY(write_members(output, *ledger, fill))));
    if (fsync(file) != 0) return fail_errno("cannot flush");
    posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
    posix_fadvise(file, 0, 0, POSIX_FADV_SEQUENTIAL);
    if (lseek(file, 0, SEEK_SET) != 0) return fail_errno("cannot read it back");
    Progress progress("checking the backup");
    return check_backup(file, *ledger, progress);
}

Status write_checked_stream(int output, const FillBackup& fill) {
    const auto ledger = TRY(Ledger::open(Compared::Everything));
    Pipe copy = TRY(Pipe::open());
    fcntl(copy.writer.get(), F_SETPIPE_SZ, 4 * kStreamChunk);
    std::atomic<bool> has_ended = false;
    auto verdict = std::async(std::launch::async, [&] {
        Progress unshown("");
        Status checked = check_backup(copy.reader.get(), *ledger, unshown);
        has_ended = true;
        // The writer must never wait on a full pipe.
        for (std::array<char, 4096> rest{}; read(copy.reader.get(), rest.data(), rest.size()) > 0;) {
        }
        return checked;
    });
    // Declared after the verdict, so that on any way out the check meets its end before it is waited for.
    Fd to_check = std::move(copy.writer);

    bool was_refused = false;
    const auto send = [&](std::string_view bytes) -> Status {
        was_refused = has_ended;
        if (was_refused) return fail("the check has failed");
        TRY(write_all(to_check.get(), bytes));
        return write_all(output, bytes);
    };
    const auto last_block = write_members(send, *ledger, fill);
    if (!last_block && !was_refused) return last_block.error();
    if (last_block) TRY(write_all(to_check.get(), *last_block));
    to_check = Fd();
    TRY(verdict.get());
    TRY(last_block ? write_all(output, *last_block) : last_block.error());
    // The shell may have made it a file.
    return fsync(output) == 0 || errno == EINVAL || errno == EROFS ? Status() : fail_errno("cannot flush");
}

}  // namespace multiuser
