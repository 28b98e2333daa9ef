#include "common/login/mount_view.h"

#include <sched.h>
#include <sys/mount.h>

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr const char* kMountList = ".mounts";

Status drop_outer_login_mounts() {
    struct stat listed {};
    if (stat(concat(paths::kStorageSelf, '/', kMountList).c_str(), &listed) != 0 && errno == ENOENT) {
        return {};
    }
    // A host may have a /storage of its own, so the list counts only where root alone could write it.
    const auto self = Directory::open_trusted(paths::kStorageSelf);
    if (!self) return {};
    const std::string list = TRY(if_present(self->read(kMountList))).value_or("");
    for (std::string_view rest = list; !rest.empty();) {
        const std::string path(take_field(rest, '\n'));
        // A mount goes with its mount point, when the host removes or renames that.
        if (umount2(path.c_str(), MNT_DETACH) != 0 && errno != ENOENT && errno != EINVAL) {
            return fail_errno("cannot drop the outer login's ", path);
        }
    }
    return {};
}

}  // namespace

Status enter_clean_mount_view() {
    if (unshare(CLONE_NEWNS) != 0) return fail_errno("cannot make a mount namespace");
    if (mount(nullptr, "/", nullptr, MS_REC | MS_SLAVE, nullptr) != 0) {
        return fail_errno("cannot cut the mount namespace off from the host's");
    }
    return drop_outer_login_mounts();
}

Status note_login_mounts(const std::vector<std::string>& mount_points) {
    const Directory self = TRY(Directory::open(paths::kStorageSelf));
    return self.create(kMountList, join(mount_points, "\n"), kPrivateFile, Durability::Volatile)
        .within(self.path_of(kMountList));
}

}  // namespace multiuser
