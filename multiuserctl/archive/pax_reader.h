// Reads a pax archive as a stream, through libarchive.
#pragma once

#include <memory>

#include "multiuserctl/archive/file_entry.h"
#include "multiuserctl/archive/pax_format.h"

namespace multiuser {

class PaxReader {
public:
    static Result<std::unique_ptr<PaxReader>> open(int input);
    PaxReader(const PaxReader&) = delete;
    PaxReader& operator=(const PaxReader&) = delete;
    ~PaxReader();

    // Nothing at the end, once the checksum has proved right.
    Result<std::optional<FileEntry>> next();
    // The next piece of that entry's data and its offset. Empty at the end.
    Result<std::pair<int64_t, std::string_view>> read();
    Result<std::string> read_small_file(const FileEntry& entry);

private:
    explicit PaxReader(int input);
    Result<std::optional<FileEntry>> next_member();
    Status check_trailer();
    Result<std::string_view> take_chunk(int64_t keep_from);

    int input_;
    StreamChecksum checksum_;
    std::string buffer_;
    // The next three members are offsets in the stream.
    int64_t buffer_start_ = 0;
    int64_t handed_out_ = 0;
    std::optional<int64_t> header_start_;
    bool is_in_member_ = false;
    archive* handle_;
};

}  // namespace multiuser
