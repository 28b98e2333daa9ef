// Writes a backup, and proves that the reader gets from it exactly what went in.
#pragma once

#include <functional>

#include "multiuserctl/archive/ledger.h"
#include "multiuserctl/archive/pax_writer.h"

namespace multiuser {

class BackupWriter : public FileSink {
public:
    BackupWriter(PaxWriter& archive, Ledger& ledger) : archive_(archive), ledger_(ledger) {}

    Status add_record(const std::string& name, std::string_view bytes);
    // The name that the entries from here on go under.
    void set_top(std::string name) { top_ = std::move(name); }

    Status begin(const FileEntry& entry) override;
    Status write(int64_t offset, std::string_view bytes) override;
    Status end() override;

private:
    PaxWriter& archive_;
    Ledger& ledger_;
    std::string top_;
};

using FillBackup = std::function<Status(BackupWriter&)>;

// `file` must be empty, and open for reading too. The backup is flushed, and then read back from the disk.
Status write_and_read_back(int file, const FillBackup& fill);

// For a pipe or a device. The stream is checked as it is written, and gets its last block only if the check
// passes.
Status write_checked_stream(int output, const FillBackup& fill);

}  // namespace multiuser
