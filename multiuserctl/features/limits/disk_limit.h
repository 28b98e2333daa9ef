// A user's limit on the disk, as a project quota over its homes and storage.
#pragma once

#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// Says what is missing, and how to get it.
Status require_project_quotas(const DataTree& tree);

// Call this before anything is made in one of the user's two directories.
Status join_project(const Directory& directory, UserId user);

// Sets the quota, and brings the user's files under it if they are not.
Status apply_disk_limit(const DataTree& tree, const UserFacts& user);

// Does nothing where there are no quotas.
Status lift_disk_limit(const DataTree& tree, UserId user);

}  // namespace multiuser
