// Detached bind mounts, with two ids swapped where the kernel and the filesystem can do that.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// `on_disk` shows as `seen`, and the other way round. Every other id is itself.
struct IdSwap {
    uint32_t on_disk;
    uint32_t seen;
};

Result<Fd> clone_mount(const Directory& source);
Status swap_ids(const Fd& mount, IdSwap uids, IdSwap gids);

}  // namespace multiuser
