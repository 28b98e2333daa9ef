// The guest's own filesystem, in a file of the size of its limit. A quota can be left by a file's owner.
#pragma once

#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

inline constexpr uint64_t kSmallestGuestDisk = 16 << 20;

// Makes it if need be, and mounts it on the guest's two directories for the whole host.
Status mount_guest_disk(const DataTree& tree, const UserFacts& guest, const Furnish& furnish);

// Does nothing if there is no such disk. The image stays.
Status unmount_guest_disk(const DataTree& tree, UserId guest);

}  // namespace multiuser
