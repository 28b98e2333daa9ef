#include "multiuserctl/archive/pax_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "common/os/fd.h"
#include "multiuserctl/libraries/archive.h"

namespace multiuser {
namespace {

constexpr size_t kLargestHeader = 4 * kMostAttributeBytes;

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

FileEntry describe_member(archive_entry* entry) {
    const auto id_of = [](int64_t id) { return static_cast<uint32_t>(id < 0 || id > UINT32_MAX ? 0 : id); };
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
                   .same_as = without_last_slash(archive_entry_hardlink(entry)),
                   .device = archive_entry_rdev(entry)};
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

}  // namespace

PaxReader::PaxReader(int input) : input_(input), handle_(archive_read_new()) {}

PaxReader::~PaxReader() {
    archive_read_free(handle_);
}

Result<std::unique_ptr<PaxReader>> PaxReader::open(int input) {
    if (sodium_init() < 0) return fail("cannot start libsodium");
    std::unique_ptr<PaxReader> reader(new PaxReader(input));
    const auto receive = [](archive* handle, void* self, const void** data) -> la_ssize_t {
        auto& from = *static_cast<PaxReader*>(self);
        const auto bytes = from.take_chunk(from.header_start_.value_or(archive_filter_bytes(handle, 0)));
        if (!bytes) {
            archive_set_error(handle, bytes.error().system_error, "%s", bytes.error().message().c_str());
        }
        if (bytes) *data = bytes->data();
        return bytes ? static_cast<la_ssize_t>(bytes->size()) : -1;
    };
    archive_read_support_format_tar(reader->handle_);
    if (archive_read_open(reader->handle_, reader.get(), nullptr, receive, nullptr) == ARCHIVE_OK) {
        return reader;
    }
    const bool is_compressed =
        std::ranges::any_of(std::array{"\x1f\x8b", "BZh", "\3757zXZ", "\x28\xb5\x2f\xfd"},
                            [&](const char* magic) { return reader->buffer_.starts_with(magic); });
    return is_compressed ? fail("it is compressed").advise("unpack it into a pipe, and name - as the file")
                         : archive_failure(reader->handle_).within("not a backup of a user");
}

Result<std::optional<FileEntry>> PaxReader::next() {
    std::vector<std::pair<std::string, std::string>> earlier;
    for (size_t size = 0; size <= kMostAttributeBytes;) {
        auto member = TRY(next_member());
        if (!member) return member;
        for (auto& attribute : member->attributes) {
            size += attribute.first.size() + attribute.second.size();
            earlier.push_back(std::move(attribute));
        }
        if (member->path == kMoreAttributes) continue;
        member->attributes = std::move(earlier);
        return member;
    }
    return fail("a file has more than 16 MiB of attributes");
}

Result<std::optional<FileEntry>> PaxReader::next_member() {
    if (is_in_member_ && archive_read_data_skip(handle_) != ARCHIVE_OK) return archive_failure(handle_);
    const int64_t start = archive_filter_bytes(handle_, 0);
    archive_entry* entry = nullptr;
    header_start_ = start;
    const int result = archive_read_next_header(handle_, &entry);
    header_start_.reset();
    is_in_member_ = result == ARCHIVE_OK || result == ARCHIVE_WARN;
    if (result == ARCHIVE_EOF) {
        TRY(check_trailer());
        return std::nullopt;
    }
    if (!is_in_member_) return archive_failure(handle_);

    FileEntry file = describe_member(entry);
    // Earlier releases left the cut name in the header, and libarchive has just preferred it.
    const std::string_view header =
        std::string_view(buffer_).substr(std::clamp<int64_t>(start - buffer_start_, 0, buffer_.size()));
    if (find_pax_record(header, kSparseNameKey)) {
        const auto whole = find_pax_record(header, "path");
        if (whole) file.path = whole->substr(0, whole->find('\0'));
    }
    return file;
}

Status PaxReader::check_trailer() {
    while (!TRY(take_chunk(handed_out_)).empty()) {
    }
    return buffer_ == checksum_.trailer() ? Status()
                                          : fail("it is cut off, or has been changed: its checksum is wrong")
                                                .advise("use another copy of the backup");
}

Result<std::pair<int64_t, std::string_view>> PaxReader::read() {
    const void* data = nullptr;
    size_t size = 0;
    la_int64_t offset = 0;
    while (size == 0) {
        const int result = archive_read_data_block(handle_, &data, &size, &offset);
        if (result == ARCHIVE_EOF) return std::pair<int64_t, std::string_view>();
        if (result != ARCHIVE_OK) return archive_failure(handle_);
    }
    return std::pair<int64_t, std::string_view>(offset, {static_cast<const char*>(data), size});
}

// The last block is always held back, so at the end the buffer holds the trailer.
Result<std::string_view> PaxReader::take_chunk(int64_t keep_from) {
    keep_from = std::clamp(keep_from, buffer_start_, handed_out_);
    buffer_.erase(0, keep_from - buffer_start_);
    buffer_start_ = keep_from;
    const size_t kept = handed_out_ - buffer_start_;
    if (kept > kLargestHeader) return fail("a header is too large");
    while (buffer_.size() <= kept + kTarBlock) {
        const size_t held = buffer_.size();
        buffer_.resize(held + kStreamChunk);
        const ssize_t count = TEMP_FAILURE_RETRY(::read(input_, buffer_.data() + held, kStreamChunk));
        if (count < 0) return fail_errno("cannot read");
        buffer_.resize(held + count);
        if (count == 0) return std::string_view();
    }
    const std::string_view chunk(buffer_.data() + kept, buffer_.size() - kept - kTarBlock);
    handed_out_ += static_cast<int64_t>(chunk.size());
    checksum_.add(chunk);
    return chunk;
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
