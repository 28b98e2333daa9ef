// Copying a home for an import or an export, and deleting the old one afterwards.
#pragma once

#include "common/os/directory.h"
#include "multiuserctl/archive/tree_writer.h"

namespace multiuser {

// Returns nothing if the home is missing. Fails if anyone but root could change the path to it.
Result<std::optional<Directory>> open_old_home(const std::string& path);

struct HomeSurvey {
    uint64_t bytes = 0;
    std::vector<std::string> mounts_and_devices;
};

// What a copy would take, and what it would leave.
Result<HomeSurvey> survey_home(const Directory& home);

// Tells one directory from another that has taken its path. A device's number would change with a reboot.
struct HomeIdentity {
    int64_t inode = 0;
    int64_t born = 0;  // In nanoseconds, or 0 where the filesystem keeps no such time.

    static HomeIdentity of(const Directory& home);
    friend bool operator==(const HomeIdentity&, const HomeIdentity&) = default;
};

// Why others may need its files where they are, or nothing.
std::string_view reason_to_leave(const Directory& home);

// Copies the tree, flushes the copy and compares the two. Fails too if the home has changed since `began_at`.
Status copy_and_compare(const Directory& home, const Directory& copy, OwnerChange owners, int64_t began_at);

// Times are milliseconds since the epoch.
Status require_unchanged(const Directory& home, int64_t since);
// For a home that has been renamed, which counts as a change to its top directory.
Status require_contents_unchanged(const Directory& home, int64_t since);

// Deletes each file that the copy still has. The others stay, closed to the UID's next holder. Returns
// whether the home is gone.
Result<bool> delete_old_home(const Directory& home, const Directory& copy, int64_t copied_at);

}  // namespace multiuser
