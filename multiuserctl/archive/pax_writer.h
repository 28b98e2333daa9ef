// Writes a pax archive as a stream, through libarchive.
#pragma once

#include <functional>
#include <memory>

#include "multiuserctl/archive/file_entry.h"
#include "multiuserctl/archive/pax_format.h"

namespace multiuser {

class PaxWriter : public FileSink {
public:
    using Output = std::function<Status(std::string_view)>;

    static Result<std::unique_ptr<PaxWriter>> open(Output output);
    ~PaxWriter() override;

    Status begin(const FileEntry& file) override;
    Status write(int64_t offset, std::string_view bytes) override;
    Status end() override;
    // Returns the last block without writing it. No reader accepts the archive until the caller has.
    Result<std::string> finish();

private:
    explicit PaxWriter(Output output);
    Status check(int result) const;
    Status write_header(const FileEntry& file, size_t first_attribute, size_t end_attribute);
    Status fill_to(int64_t offset);
    Status flush();

    Output output_;
    StreamChecksum checksum_;
    std::string buffer_;
    bool is_in_header_ = false;
    int64_t written_ = 0;
    int64_t size_ = 0;
    archive* handle_;
};

}  // namespace multiuser
