// A pax archive as a stream, through libarchive. tar has no checksum of the data, so one block follows its
// end with a checksum of everything before. docs/formats.md describes it.
#pragma once

#include <memory>

#include "multiuserctl/archive/file_entry.h"

namespace multiuser {

class PaxWriter : public FileSink {
public:
    static Result<std::unique_ptr<PaxWriter>> open(int output);

    // The name that the entries from here on go under.
    virtual void set_top(std::string name) = 0;
    Status add_private_file(const std::string& name, std::string_view bytes);
    virtual Status finish() = 0;
};

class PaxReader {
public:
    static Result<std::unique_ptr<PaxReader>> open(int input);
    PaxReader() = default;
    PaxReader(const PaxReader&) = delete;
    PaxReader& operator=(const PaxReader&) = delete;
    virtual ~PaxReader() = default;

    // Nothing at the end, once the checksum has proved right.
    virtual Result<std::optional<FileEntry>> next() = 0;
    // The next piece of that entry's data and its offset. Empty at the end.
    virtual Result<std::pair<int64_t, std::string_view>> read() = 0;
    Result<std::string> read_small_file(const FileEntry& entry);
};

}  // namespace multiuser
