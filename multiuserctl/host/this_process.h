// This process's own signals, mount view and privileges.
#pragma once

#include <sys/types.h>

#include <vector>

#include "common/base/result.h"

namespace multiuser {

// The owner of our terminal or our cgroup must not be able to suspend the holder of a lock.
void resist_suspension();
void heed_terminal_stops();

// Makes this process safe to make changes and delete trees, whatever it inherited from su or sudo.
void become_steady();

// Whether this process has a mount namespace of its own, in which it may unmount what is in its way.
bool has_private_mounts();
// For a forked child: back to the mounts that we started with.
bool return_to_original_mounts();

// For good: real, effective and saved ids, and the supplementary groups.
Status become_account(uid_t uid, const std::vector<gid_t>& groups);
// For a child: the account's access to files, but root's real UID, so that the account cannot stop it.
Status act_as_account(uid_t uid, const std::vector<gid_t>& groups);
Status drop_capabilities();

// Comes before a password or a key is read. From here on this process is not swapped, dumped or traced, and
// no limit that it inherited can make hashing fail.
Status guard_memory();

}  // namespace multiuser
