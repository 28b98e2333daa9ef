#include "multiuserctl/archive/pax_writer.h"
#include "multiuserctl/libraries/archive.h"

namespace multiuser {
namespace {

// A header holds at most two paths and one share of attributes, and must stay below 1 MiB.
constexpr size_t kLongestPath = 256 << 10;
constexpr size_t kAttributeRoom = 448 << 10;

// libarchive stores each attribute twice, once in base64, and escapes its name.
size_t room_for(const std::pair<std::string, std::string>& attribute) {
    return 64 + 6 * attribute.first.size() + attribute.second.size() * 7 / 3;
}

// Turns the record with the cut name into a comment of the same length, so that any tar takes the whole one.
void hide_cut_name(std::string& buffer, size_t header_start) {
    const std::string_view header = std::string_view(buffer).substr(header_start);
    const auto cut = find_pax_record(header, kSparseNameKey);
    if (!cut || !find_pax_record(header, "path")) return;
    constexpr std::string_view kComment = "comment=sparse: ";
    static_assert(kComment.size() == kSparseNameKey.size() + 1);
    buffer.replace(cut->data() - buffer.data() - kComment.size(), kComment.size(), kComment);
}

}  // namespace

PaxWriter::PaxWriter(Output output) : output_(std::move(output)), handle_(archive_write_new()) {}

PaxWriter::~PaxWriter() {
    // With the output still set, libarchive would pad an unfinished file out to its full size.
    output_ = nullptr;
    archive_write_free(handle_);
}

Result<std::unique_ptr<PaxWriter>> PaxWriter::open(Output output) {
    if (sodium_init() < 0) return fail("cannot start libsodium");
    std::unique_ptr<PaxWriter> writer(new PaxWriter(std::move(output)));
    const auto send = [](archive* handle, void* self, const void* data, size_t size) -> la_ssize_t {
        auto& to = *static_cast<PaxWriter*>(self);
        if (!to.output_) return -1;
        to.buffer_.append(static_cast<const char*>(data), size);
        const Status sent = to.is_in_header_ || to.buffer_.size() < kStreamChunk ? Status() : to.flush();
        if (!sent) archive_set_error(handle, sent.error().system_error, "%s", sent.error().message().c_str());
        return sent ? static_cast<la_ssize_t>(size) : -1;
    };
    archive* handle = writer->handle_;
    TRY(writer->check(archive_write_set_format_pax(handle)));
    // Names are bytes, in no encoding.
    TRY(writer->check(archive_write_set_options(handle, "hdrcharset=BINARY")));
    // The buffer is ours, so that a header can be mended before it leaves.
    TRY(writer->check(archive_write_set_bytes_per_block(handle, 0)));
    TRY(writer->check(archive_write_open(handle, writer.get(), nullptr, send, nullptr)));
    return writer;
}

Status PaxWriter::begin(const FileEntry& file) {
    if (file.path.size() > kLongestPath) {
        return fail("its path is longer than 256 KiB, which no tar can read");
    }
    size_t first = 0;
    size_t used = 0;
    for (size_t next = 0; next < file.attributes.size(); used += room_for(file.attributes[next++])) {
        if (used + room_for(file.attributes[next]) <= kAttributeRoom) continue;
        FileEntry more{.path = std::string(kMoreAttributes), .mode = S_IFREG | 0600};
        more.attributes.assign(file.attributes.begin() + first, file.attributes.begin() + next);
        TRY(write_header(more, 0, more.attributes.size()));
        TRY(end());
        first = next;
        used = 0;
    }
    return write_header(file, first, file.attributes.size());
}

Status PaxWriter::write_header(const FileEntry& file, size_t first_attribute, size_t end_attribute) {
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> owned(archive_entry_new(),
                                                                         archive_entry_free);
    archive_entry* entry = owned.get();
    archive_entry_copy_pathname(entry, file.path.c_str());
    archive_entry_set_mode(entry, file.mode);
    archive_entry_set_uid(entry, file.uid);
    archive_entry_set_gid(entry, file.gid);
    archive_entry_set_mtime(entry, file.modified.tv_sec, file.modified.tv_nsec);
    archive_entry_set_size(entry, file.size);
    if (!file.same_as.empty()) archive_entry_copy_hardlink(entry, file.same_as.c_str());
    if (!file.link_target.empty()) archive_entry_copy_symlink(entry, file.link_target.c_str());
    for (size_t index = first_attribute; index < end_attribute; ++index) {
        const auto& [name, value] = file.attributes[index];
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

    const size_t start = buffer_.size();
    is_in_header_ = true;
    const int result = archive_write_header(handle_, entry);
    is_in_header_ = false;
    TRY(check(result));
    hide_cut_name(buffer_, start);
    return buffer_.size() < kStreamChunk ? Status() : flush();
}

Status PaxWriter::write(int64_t offset, std::string_view bytes) {
    TRY(fill_to(offset));
    written_ += static_cast<int64_t>(bytes.size());
    return archive_write_data(handle_, bytes.data(), bytes.size()) < 0 ? archive_failure(handle_) : Status();
}

Status PaxWriter::end() {
    TRY(fill_to(size_));
    return check(archive_write_finish_entry(handle_));
}

Result<std::string> PaxWriter::finish() {
    TRY(check(archive_write_close(handle_)));
    TRY(flush());
    return checksum_.trailer();
}

Status PaxWriter::check(int result) const {
    return result >= ARCHIVE_WARN ? Status() : archive_failure(handle_);
}

// libarchive wants to be given the holes too, and passes over them.
Status PaxWriter::fill_to(int64_t offset) {
    static const std::string zeros(kStreamChunk, '\0');
    for (int64_t count = 0; written_ < offset; written_ += count) {
        count = std::min<int64_t>(offset - written_, kStreamChunk);
        if (archive_write_data(handle_, zeros.data(), count) < 0) return archive_failure(handle_);
    }
    return {};
}

Status PaxWriter::flush() {
    checksum_.add(buffer_);
    Status sent = output_(buffer_);
    buffer_.clear();
    return sent;
}

}  // namespace multiuser
