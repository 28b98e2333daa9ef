// The one reader of backups: restoring, its dry run, verify-backup and the check of a new backup all use it.
// It refuses whatever a restore would refuse, apart from what depends on the host.
#pragma once

#include <functional>

#include "common/registry/user_file.h"
#include "multiuserctl/archive/backup_rights.h"
#include "multiuserctl/archive/pax_reader.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// Whether a directory of this name, among a user's homes, is an account's. Root may have left others there.
bool is_name_of_home(std::string_view name);

struct BackupContents {
    std::optional<Password> password;
    std::optional<std::string> icon;
    BackupRights rights;
    size_t files = 0;
    uint64_t bytes = 0;
};

class BackupReader {
public:
    // Gets "storage" or "homes/NAME", and returns where that tree's files go.
    using OpenTree = std::function<Result<FileSink*>(const std::string& top)>;

    // Reads the records at the start. The witness is shown every member, as it is stored.
    static Result<BackupReader> open(int input, FileSink* witness = nullptr);

    [[nodiscard]] const Manifest& manifest() const { return manifest_; }
    [[nodiscard]] const UserRecord& user() const { return user_; }

    // Reads to the end. With no `open_tree`, the files are only checked.
    Result<BackupContents> read_files(Progress& progress, const OpenTree& open_tree = nullptr);

private:
    BackupReader(std::unique_ptr<PaxReader> archive, FileSink* witness)
        : archive_(std::move(archive)), witness_(witness) {}
    Result<std::string> read_record(const char* name);
    Result<std::string> read_small_file(const FileEntry& entry);
    Status pass_data(FileSink* sink, Progress& progress, BackupContents& contents);

    std::unique_ptr<PaxReader> archive_;
    FileSink* witness_;
    Manifest manifest_;
    UserRecord user_;
};

}  // namespace multiuser
