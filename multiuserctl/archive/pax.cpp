#include "multiuserctl/archive/pax.h"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <sodium.h>

#include <sys/stat.h>
#include <map>

#include <algorithm>
#include <array>

#include "common/os/fd.h"

namespace multiuser {
namespace {

constexpr size_t kTrailerSize = 512;
constexpr size_t kStreamChunk = 256 << 10;

class StreamChecksum {
public:
    StreamChecksum() { crypto_generichash_init(&state_, nullptr, 0, crypto_generichash_BYTES_MAX); }

    void add(std::string_view bytes) {
        crypto_generichash_update(&state_, reinterpret_cast<const unsigned char*>(bytes.data()),
                                  bytes.size());
    }

    std::string trailer() {
        std::array<unsigned char, crypto_generichash_BYTES_MAX> sum{};
        std::array<char, 2 * sum.size() + 1> hex{};
        crypto_generichash_final(&state_, sum.data(), sum.size());
        std::string block =
            concat("multiuser-b2sum ", sodium_bin2hex(hex.data(), hex.size(), sum.data(), sum.size()), '\n');
        block.resize(kTrailerSize, '\0');
        return block;
    }

private:
    crypto_generichash_state state_{};
};

Error archive_failure(archive* handle) {
    const char* cause = archive_error_string(handle);
    return fail(cause ? cause : "it is damaged");
}

std::string without_last_slash(const char* path) {
    std::string_view text = path ? path : "";
    if (text.ends_with('/')) text.remove_suffix(1);
    return std::string(text);
}

// libarchive writes each attribute twice, and reads the name of one copy back still escaped.
void drop_escaped_copies(std::vector<std::pair<std::string, std::string>>& attributes) {
    std::multimap<std::pair<size_t, std::string>, std::string> shortest_first;
    for (auto& [name, value] : std::exchange(attributes, {})) {
        shortest_first.emplace(std::pair(name.size(), name), std::move(value));
    }
    while (!shortest_first.empty()) {
        auto kept = shortest_first.extract(shortest_first.begin());
        std::string escaped;
        for (const unsigned char c : kept.key().second) {
            const bool is_plain = c > ' ' && c <= '~' && c != '%' && c != '=';
            escaped += is_plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
        }
        const auto [first, end] = shortest_first.equal_range({escaped.size(), escaped});
        const auto copy =
            std::find_if(first, end, [&](const auto& other) { return other.second == kept.mapped(); });
        if (copy != end) shortest_first.erase(copy);
        attributes.emplace_back(kept.key().second, std::move(kept.mapped()));
    }
}

class LibarchiveWriter : public PaxWriter {
public:
    Status start(int output) {
        output_ = output;
        const auto send = [](archive* handle, void* self, const void* data, size_t size) -> la_ssize_t {
            auto& writer = *static_cast<LibarchiveWriter*>(self);
            const std::string_view bytes(static_cast<const char*>(data), size);
            writer.checksum_.add(bytes);
            const Status sent = write_all(writer.output_, bytes);
            if (!sent) archive_set_error(handle, sent.error().code, "%s", sent.error().message.c_str());
            return sent ? static_cast<la_ssize_t>(size) : -1;
        };
        // Names are bytes, in no encoding.
        TRY(check(archive_write_set_format_pax(handle())));
        TRY(check(archive_write_set_options(handle(), "hdrcharset=BINARY")));
        TRY(check(archive_write_set_bytes_per_block(handle(), kStreamChunk)));
        TRY(check(archive_write_set_bytes_in_last_block(handle(), kTrailerSize)));
        return check(archive_write_open(handle(), this, nullptr, send, nullptr));
    }

    void set_top(std::string name) override { top_ = std::move(name); }

    Status begin(const FileEntry& file) override {
        const auto under_top = [&](const std::string& path) {
            return path.empty() ? top_ : concat(top_, '/', path);
        };
        const std::unique_ptr<archive_entry, void (*)(archive_entry*)> owned(archive_entry_new(),
                                                                             archive_entry_free);
        archive_entry* entry = owned.get();
        archive_entry_copy_pathname(entry, under_top(file.path).c_str());
        archive_entry_set_mode(entry, file.mode);
        archive_entry_set_uid(entry, file.uid);
        archive_entry_set_gid(entry, file.gid);
        archive_entry_set_mtime(entry, file.modified.tv_sec, file.modified.tv_nsec);
        archive_entry_set_size(entry, file.size);
        if (!file.same_as.empty()) archive_entry_copy_hardlink(entry, under_top(file.same_as).c_str());
        if (!file.link_target.empty()) archive_entry_copy_symlink(entry, file.link_target.c_str());
        for (const auto& [name, value] : file.attributes) {
            archive_entry_xattr_add_entry(entry, name.c_str(), value.data(), value.size());
        }
        if (file.size > 0 && (file.extents.size() != 1 || file.extents.front().length != file.size)) {
            for (const DataExtent& extent : file.extents) {
                archive_entry_sparse_add_entry(entry, extent.offset, extent.length);
            }
            if (file.extents.empty()) archive_entry_sparse_add_entry(entry, 0, 0);
        }
        written_ = 0;
        size_ = file.size;
        return check(archive_write_header(handle(), entry));
    }

    Status write(int64_t offset, std::string_view bytes) override {
        TRY(fill_to(offset));
        written_ += static_cast<int64_t>(bytes.size());
        return archive_write_data(handle(), bytes.data(), bytes.size()) < 0 ? archive_failure(handle())
                                                                            : Status();
    }

    Status end() override {
        TRY(fill_to(size_));
        return check(archive_write_finish_entry(handle()));
    }

    Status finish() override {
        TRY(check(archive_write_close(handle())));
        return write_all(output_, checksum_.trailer());
    }

private:
    archive* handle() { return handle_.get(); }
    Status check(int result) { return result >= ARCHIVE_WARN ? Status() : archive_failure(handle()); }

    // libarchive wants to be given the holes too, and passes over them.
    Status fill_to(int64_t offset) {
        static const std::string zeros(kStreamChunk, '\0');
        for (int64_t count = 0; written_ < offset; written_ += count) {
            count = std::min<int64_t>(offset - written_, kStreamChunk);
            if (archive_write_data(handle(), zeros.data(), count) < 0) return archive_failure(handle());
        }
        return {};
    }

    StreamChecksum checksum_;
    int output_ = -1;
    std::string top_;
    int64_t written_ = 0;
    int64_t size_ = 0;
    // Last, since freeing it may still write.
    std::unique_ptr<archive, int (*)(archive*)> handle_{archive_write_new(), archive_write_free};
};

class LibarchiveReader : public PaxReader {
public:
    Status start(int input) {
        input_ = input;
        const auto receive = [](archive* handle, void* self, const void** data) -> la_ssize_t {
            const auto bytes = static_cast<LibarchiveReader*>(self)->take_chunk();
            if (!bytes) archive_set_error(handle, bytes.error().code, "%s", bytes.error().message.c_str());
            if (bytes) *data = bytes->data();
            return bytes ? static_cast<la_ssize_t>(bytes->size()) : -1;
        };
        archive_read_support_format_tar(handle());
        if (archive_read_open(handle(), this, nullptr, receive, nullptr) == ARCHIVE_OK) return {};
        const bool is_compressed =
            std::ranges::any_of(std::array{"\x1f\x8b", "BZh",
                                           "\xfd"
                                           "7zXZ",
                                           "\x28\xb5\x2f\xfd"},
                                [&](const char* magic) { return buffer_.starts_with(magic); });
        return is_compressed ? fail("it is compressed; unpack it into a pipe, and restore from -")
                             : archive_failure(handle()).within("not a backup of a user");
    }

    Result<std::optional<FileEntry>> next() override {
        archive_entry* entry = nullptr;
        const int result = archive_read_next_header(handle(), &entry);
        if (result == ARCHIVE_EOF) {
            while (!TRY(take_chunk()).empty()) {
            }
            if (buffer_ != checksum_.trailer()) {
                return fail("it is cut off, or has been changed: its checksum is wrong");
            }
            return std::nullopt;
        }
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN) return archive_failure(handle());

        const auto id_of = [](int64_t id) {
            return static_cast<uint32_t>(id < 0 || id > UINT32_MAX ? 0 : id);
        };
        const timespec modified{archive_entry_mtime(entry), archive_entry_mtime_nsec(entry)};
        const char* target = archive_entry_symlink(entry);
        FileEntry file{.path = without_last_slash(archive_entry_pathname(entry)),
                       .mode = archive_entry_mode(entry),
                       .uid = id_of(archive_entry_uid(entry)),
                       .gid = id_of(archive_entry_gid(entry)),
                       .accessed = modified,
                       .modified = modified,
                       .size = archive_entry_size(entry),
                       .link_target = target ? target : "",
                       .same_as = without_last_slash(archive_entry_hardlink(entry))};
        const char* name = nullptr;
        const void* value = nullptr;
        size_t size = 0;
        for (archive_entry_xattr_reset(entry);
             archive_entry_xattr_next(entry, &name, &value, &size) == ARCHIVE_OK;) {
            file.attributes.emplace_back(name, std::string(static_cast<const char*>(value), size));
        }
        drop_escaped_copies(file.attributes);
        return file;
    }

    Result<std::pair<int64_t, std::string_view>> read() override {
        const void* data = nullptr;
        size_t size = 0;
        la_int64_t offset = 0;
        while (size == 0) {
            const int result = archive_read_data_block(handle(), &data, &size, &offset);
            if (result == ARCHIVE_EOF) return std::pair<int64_t, std::string_view>();
            if (result != ARCHIVE_OK) return archive_failure(handle());
        }
        return std::pair<int64_t, std::string_view>(offset, {static_cast<const char*>(data), size});
    }

private:
    archive* handle() { return handle_.get(); }

    // Always holds back the last block, which is all that is left in the buffer at the end.
    Result<std::string_view> take_chunk() {
        buffer_.erase(0, std::exchange(handed_out_, 0));
        while (buffer_.size() <= kTrailerSize) {
            const size_t held = buffer_.size();
            buffer_.resize(held + kStreamChunk);
            const ssize_t count = TEMP_FAILURE_RETRY(::read(input_, buffer_.data() + held, kStreamChunk));
            if (count < 0) return fail_errno("cannot read");
            buffer_.resize(held + count);
            if (count == 0) return std::string_view();
        }
        handed_out_ = buffer_.size() - kTrailerSize;
        const std::string_view chunk(buffer_.data(), handed_out_);
        checksum_.add(chunk);
        return chunk;
    }

    StreamChecksum checksum_;
    int input_ = -1;
    std::string buffer_;
    size_t handed_out_ = 0;
    std::unique_ptr<archive, int (*)(archive*)> handle_{archive_read_new(), archive_read_free};
};

}  // namespace

Result<std::unique_ptr<PaxWriter>> PaxWriter::open(int output) {
    if (sodium_init() < 0) return fail("cannot start libsodium");
    auto writer = std::make_unique<LibarchiveWriter>();
    TRY(writer->start(output));
    return writer;
}

Status PaxWriter::add_private_file(const std::string& name, std::string_view bytes) {
    const auto size = static_cast<int64_t>(bytes.size());
    set_top(name);
    TRY(begin(
        {.mode = S_IFREG | 0600, .modified = {time(nullptr), 0}, .size = size, .extents = {{0, size}}}));
    TRY(write(0, bytes));
    return end();
}

Result<std::unique_ptr<PaxReader>> PaxReader::open(int input) {
    if (sodium_init() < 0) return fail("cannot start libsodium");
    auto reader = std::make_unique<LibarchiveReader>();
    TRY(reader->start(input));
    return reader;
}

Result<std::string> PaxReader::read_small_file(const FileEntry& entry) {
    std::string bytes;
    while (true) {
        const auto [offset, piece] = TRY(read());
        if (piece.empty() && S_ISREG(entry.mode)) return bytes;
        if (piece.empty() || std::cmp_not_equal(offset, bytes.size()) ||
            bytes.size() + piece.size() > kLargestFile) {
            return fail(entry.path, ": not a plain file of up to 8 MiB");
        }
        bytes += piece;
    }
}

}  // namespace multiuser
