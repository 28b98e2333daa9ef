#include "pam_multiuser/storage.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

#include "common/base/paths.h"
#include "common/login/mount_view.h"

namespace multiuser {
namespace {

constexpr unsigned long kInert = MS_NOSUID | MS_NODEV | MS_NOEXEC;
// MOVE_MOUNT_F_EMPTY_PATH, whose header cannot be included beside <sys/mount.h> before glibc 2.37.
constexpr unsigned kSourceIsDescriptor = 0x4;

// A remount replaces the flags, so those that the host chose are carried over.
Status add_mount_flags(const std::string& path, unsigned long flags) {
    struct statvfs now {};
    if (statvfs(path.c_str(), &now) != 0) return fail_errno(path);
    const unsigned long kept = now.f_flag & (ST_RDONLY | ST_NOSUID | ST_NODEV | ST_NOEXEC);
    if (mount(nullptr, path.c_str(), nullptr, MS_REMOUNT | MS_BIND | kept | flags, nullptr) != 0) {
        return fail_errno("cannot restrict the mount on ", path);
    }
    return {};
}

// The clone starts as a peer of the host's mount, and would pass on what is mounted beneath it.
Status restrain_clone(const Fd& clone, const std::string& path) {
    if (mount(nullptr, path.c_str(), nullptr, MS_SLAVE | MS_REC, nullptr) != 0) {
        return fail_errno("cannot cut ", path, " off from the host's mounts");
    }
    return make_inert(clone) ? Status() : add_mount_flags(path, kInert);
}

}  // namespace

Result<Fd> clone_storage(const Transaction& transaction, const Directory& source, const StorageView& view) {
    Fd clone = TRY(clone_mount(source));
    if (const Status mapped = swap_ids(clone, view.uids, view.gids); !mapped) {
        if (!view.may_fall_back) return mapped.error();
        transaction.debug(concat("using a plain bind mount: ", mapped.error().message));
    }
    return clone;
}

Result<Directory> LoginMounts::cover(const std::string& path) {
    if (mount("multiuser", path.c_str(), "tmpfs", kInert, "mode=0755,uid=0,gid=0,size=64k") != 0) {
        return fail_errno("cannot mount on ", path);
    }
    mount_points_.push_back(path);
    return Directory::open(path);
}

Status LoginMounts::mount_storage(const Fd& clone, UserId user) {
    TRY(Directory::open_trusted(paths::kStorage));
    const std::string id = concat(user);
    const Directory emulated = TRY(cover(paths::kEmulated));
    const std::string target = emulated.path_of(id);
    if (mkdirat(emulated.fd(), id.c_str(), 0700) != 0 ||
        syscall(SYS_move_mount, clone.get(), "", emulated.fd(), id.c_str(), kSourceIsDescriptor) != 0) {
        return fail_errno("cannot mount on ", target);
    }
    if (Status restrained = restrain_clone(clone, target); !restrained) {
        // A linked account logs in regardless, and must not keep a mount that honours setuid.
        umount2(paths::kEmulated, MNT_DETACH);
        return restrained;
    }
    TRY(emulated.link("legacy", id));
    TRY(TRY(cover(paths::kStorageSelf)).link("primary", target));

    TRY(transaction_.set_variable("EXTERNAL_STORAGE", emulated.path_of("legacy")));
    TRY(transaction_.set_variable("EMULATED_STORAGE_SOURCE", paths::kEmulated));
    TRY(transaction_.set_variable("EMULATED_STORAGE_TARGET", paths::kEmulated));
    return transaction_.set_variable("MULTIUSER_USER_ID", id);
}

Status LoginMounts::forbid_execution(const std::string& directory) {
    const char* path = directory.c_str();
    if (mount(path, path, nullptr, MS_BIND | MS_REC, nullptr) != 0) return fail_errno("cannot bind ", path);
    mount_points_.push_back(directory);
    return forbid_programs(Fd(open(path, O_PATH | O_CLOEXEC))) ? Status()
                                                               : add_mount_flags(directory, MS_NOEXEC);
}

Status LoginMounts::hide_removable_media() {
    for (const char* path : {"/media", "/run/media"}) {
        // udisks makes /run/media on demand, which would be too late for a login already open.
        if (mkdir(path, 0755) == 0) TRY(TRY(Directory::open(path)).own(Ownership::root(0755)));
        TRY(if_present(cover(path)));
    }
    return {};
}

Status LoginMounts::finish() const {
    return note_login_mounts(mount_points_);
}

}  // namespace multiuser
