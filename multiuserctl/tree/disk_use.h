// How much of the disk a user's homes and storage take.
#pragma once

#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

struct DiskUse {
    uint64_t bytes = 0;
    uint64_t files = 0;
};

// Reads every directory, as du does. Disks that are mounted inside do not count.
Result<DiskUse> measure_disk_use(const DataTree& tree, UserId user);

// The same for directories that only root can reach. One that is missing counts as empty.
Result<DiskUse> measure_directories(const std::vector<std::string>& paths);

// For a caller who is not root. Whatever they cannot open is left out.
Result<DiskUse> measure_readable(const std::vector<std::string>& paths);

}  // namespace multiuser
