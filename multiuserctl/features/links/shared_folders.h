// Host folders in users' storage. For one of our own users, each login mounts the folder for itself. Android
// has no login, so a folder in its storage is mounted on the host, and again after each boot.
#pragma once

#include <functional>

#include "multiuserctl/features/examination.h"
#include "multiuserctl/registry/shares.h"

namespace multiuser {

Status edit_shares(const Settings& settings, const std::function<Status(std::vector<Share>&)>& change);

// Both are safe to repeat.
Status mount_in_tree(const Share& share);
Status unmount_from_tree(const Share& share);

Status mount_all_in_trees(const Settings& settings);
Check check_shares;

}  // namespace multiuser
