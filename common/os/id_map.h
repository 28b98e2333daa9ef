// Detached bind mounts, with two ids swapped where the kernel and the filesystem can do that.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// `on_disk` shows as `seen`, and the other way round. Every other id is itself.
struct IdSwap {
    uint32_t on_disk;
    uint32_t seen;
};

// With whatever is mounted inside it.
Result<Fd> clone_mount(const Directory& source);
// The mounts inside it too, if all of them can.
Status swap_ids(const Fd& mount, IdSwap uids, IdSwap gids);
// Makes a mount, and those inside it, honour no setuid bit, device or program. False before Linux 5.12.
bool make_inert(const Fd& mount);
bool forbid_programs(const Fd& mount);

}  // namespace multiuser
