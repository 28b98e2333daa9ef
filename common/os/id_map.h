// Detached bind mounts, with two ids swapped where the kernel and the filesystem can do that.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// `on_disk` shows as `seen`, and the other way round. Every other id is itself.
struct IdSwap {
    uint32_t on_disk;
    uint32_t seen;
};

// Copies the mount, with whatever is mounted inside it.
Result<Fd> clone_mount(const Directory& source);
// Copies the mount of an open file or directory, without what is mounted inside it. The copy passes no mount
// on, and honours no setuid bit or device.
Result<Fd> clone_alone(const Fd& source, const std::string& path);
// Shows only these two ids. Nobody else can make a file through such a mount.
Status map_only(const Fd& mount, IdSwap uids, IdSwap gids);
// Mounts a copy on `name` in the directory, or with no name on the open file itself. Sets errno.
bool attach_mount(const Fd& mount, int directory, const char* name = "");
// Whether the mounts inside it are swapped too, if all of them can be.
enum class Depth { TopOnly, All };
Status swap_ids(const Fd& mount, IdSwap uids, IdSwap gids, Depth depth = Depth::All);

// A copy starts as a peer of its original, and would pass on what is mounted beneath it.
Status make_follower(const Fd& mount);
// A disk that the host mounts beneath it later would be writable, so it also stops following the host.
Status make_read_only(const Fd& mount);
// Makes a mount, and those inside it, honour no setuid bit, device or program. False before Linux 5.12.
bool make_inert(const Fd& mount);
bool forbid_programs(const Fd& mount);

}  // namespace multiuser
