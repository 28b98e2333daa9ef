#include "common/login/mount_view.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/syscall.h>

#include "common/base/paths.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr const char* kMountList = ".mounts";

// Returns the outer login's mount points, the newest first.
Result<std::vector<std::string>> outer_login_mounts() {
    std::vector<std::string> points;
    struct stat listed = {};
    if (stat(concat(paths::kStorageSelf, '/', kMountList).c_str(), &listed) != 0 && errno == ENOENT) {
        return points;
    }
    // A host may have a /storage of its own, so the list counts only where root alone could write it.
    const auto self = Directory::open_trusted(paths::kStorageSelf);
    const std::string list = self ? TRY(if_present(self->read(kMountList))).value_or("") : "";
    for (std::string_view rest = list; !rest.empty();) points.emplace(points.begin(), take_field(rest, '\n'));
    return points;
}

Status drop_mounts(const std::vector<std::string>& points) {
    for (const std::string& path : points) {
        // A mount goes with its mount point, when the host removes or renames that.
        if (umount2(path.c_str(), MNT_DETACH) != 0 && errno != ENOENT && errno != EINVAL) {
            return fail_errno("cannot drop the outer login's ", path);
        }
    }
    return {};
}

Status set_propagation(const std::string& path, unsigned long flags) {
    if (mount(nullptr, path.c_str(), nullptr, flags, nullptr) == 0) return {};
    return fail_errno("cannot cut ", path, " off from the host's mounts");
}

// Makes a private mount share as `original` does. The flags are MOVE_MOUNT_SET_GROUP and _F_EMPTY_PATH,
// whose header cannot be included beside <sys/mount.h> before glibc 2.37.
bool share_like(int original, const char* path) {
    return syscall(SYS_move_mount, original, "", AT_FDCWD, path, 0x100 | 0x4) == 0;
}

bool can_share_again() {
    return !share_like(-1, "/") && errno == EBADF;
}

// The top of the mount that holds the path's parent.
Result<Directory> mount_above(std::string_view path) {
    while (true) {
        path = paths::parent_of(path);
        auto directory = Directory::open(std::string(path));
        if (path.size() <= 1 || (directory && directory->is_mount_root())) return directory;
        path.remove_suffix(1);
    }
}

}  // namespace

// A mount is passed on by the mount that it is made under. So each of those stops sharing while ours are
// made, and then joins its peers again, which leaves no anchor of ours in the host's own table.
Result<MountView> MountView::hold_apart(const std::vector<std::string>& covered) {
    MountView view;
    view.former_namespace_ = Fd(open("/proc/thread-self/ns/mnt", O_RDONLY | O_CLOEXEC));
    std::vector<Directory> originals;
    for (const std::string& path : covered) {
        Directory top = TRY(mount_above(path));
        if (std::ranges::count(originals, top.path(), &Directory::path) == 0) {
            originals.push_back(std::move(top));
        }
    }
    if (unshare(CLONE_NEWNS) != 0) return fail_errno("cannot make a mount namespace");
    view.originals_ = std::move(originals);
    for (const Directory& top : view.originals_) TRY(set_propagation(top.path(), MS_SLAVE));
    for (const std::string& path : covered) {
        // A mount of the host's on the path itself stops sharing for good. Mostly there is none.
        Status apart = set_propagation(path, MS_SLAVE | MS_REC);
        if (!apart && apart.error().system_error != EINVAL && !apart.is_missing()) return apart.error();
    }
    return view;
}

Result<MountView> MountView::enter(Sharing sharing, const std::vector<std::string>& covered) {
    const auto outer = TRY(outer_login_mounts());
    if (sharing == Sharing::CutOff || !can_share_again()) {
        if (unshare(CLONE_NEWNS) != 0) return fail_errno("cannot make a mount namespace");
        TRY(set_propagation("/", MS_SLAVE | MS_REC));
        TRY(drop_mounts(outer));
        return MountView();
    }
    // Unmounting is passed on too, and would take the same paths from every other login.
    if (!outer.empty()) {
        MountView clean = TRY(hold_apart(outer));
        TRY(drop_mounts(outer));
        TRY(clean.finish());
    }
    return hold_apart(covered);
}

Status MountView::finish() {
    for (const Directory& original : std::exchange(originals_, {})) {
        TRY(set_propagation(original.path(), MS_PRIVATE));
        // EINVAL: the original is private too.
        if (!share_like(original.fd(), original.path().c_str()) && errno != EINVAL) {
            return fail_errno("cannot share ", original.path(), " with the host again");
        }
    }
    return {};
}

Status note_login_mounts(const std::vector<std::string>& mount_points) {
    const Directory self = TRY(Directory::open(paths::kStorageSelf));
    return self.create(kMountList, join(mount_points, "\n"), kPrivateFile, Durability::Volatile)
        .within(self.path_of(kMountList));
}

}  // namespace multiuser
