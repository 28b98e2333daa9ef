#include "pam_multiuser/storage.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>

#include "common/base/paths.h"
#include "common/os/name_service.h"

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

// A copy starts as a peer of the host's mount, and would pass on what is mounted beneath it.
Status stop_sharing(const std::string& path) {
    if (mount(nullptr, path.c_str(), nullptr, MS_SLAVE | MS_REC, nullptr) == 0) return {};
    return fail_errno("cannot cut ", path, " off from the host's mounts");
}

Result<Fd> clone_storage(const Transaction& transaction, const LoginMounts& mounts) {
    Fd clone = TRY(clone_mount(mounts.storage));
    const Status mapped = swap_ids(clone, mounts.uids, mounts.gids);
    if (mapped) return clone;
    if (!mounts.may_fall_back) return mapped.error();
    transaction.debug(concat("using a plain bind mount: ", mapped.error().message));
    if (!is_in_group(std::string(transaction.user()), mounts.gids.seen, mounts.gids.on_disk)) {
        transaction.complain("storage closed", fail("the host does not give it the group u", mounts.user,
                                                    "_everybody; as root, run: multiuserctl doctor"));
    }
    return clone;
}

Result<Directory> cover(const std::string& path) {
    if (mount("multiuser", path.c_str(), "tmpfs", kInert, "mode=0755,uid=0,gid=0,size=64k") != 0) {
        return fail_errno("cannot mount on ", path);
    }
    return Directory::open(path);
}

Status attach_storage(const Fd& clone, const std::string& id) {
    const Directory emulated = TRY(cover(paths::kEmulated));
    const std::string target = emulated.path_of(id);
    if (mkdirat(emulated.fd(), id.c_str(), 0700) != 0 ||
        syscall(SYS_move_mount, clone.get(), "", emulated.fd(), id.c_str(), kSourceIsDescriptor) != 0) {
        return fail_errno("cannot mount on ", target);
    }
    Status restrained = stop_sharing(target);
    if (restrained && !make_inert(clone)) restrained = add_mount_flags(target, kInert);
    if (!restrained) {
        // A linked account logs in regardless, and must not keep a mount that honours setuid.
        umount2(paths::kEmulated, MNT_DETACH);
        return restrained;
    }
    TRY(emulated.link("legacy", id));
    return TRY(cover(paths::kStorageSelf)).link("primary", target);
}

Status forbid_execution(const std::string& directory) {
    const char* path = directory.c_str();
    if (mount(path, path, nullptr, MS_BIND | MS_REC, nullptr) != 0) return fail_errno("cannot bind ", path);
    TRY(stop_sharing(directory));
    return forbid_programs(Fd(open(path, O_PATH | O_CLOEXEC))) ? Status()
                                                               : add_mount_flags(directory, MS_NOEXEC);
}

Result<std::vector<std::string>> removable_media_directories() {
    std::vector<std::string> found;
    for (const char* path : {"/media", "/run/media"}) {
        // udisks makes /run/media on demand, which would be too late for a login already open.
        if (mkdir(path, 0755) == 0) TRY(TRY(Directory::open(path)).own(Ownership::root(0755)));
        auto real = TRY(if_present(resolve_path(path)));
        if (real && std::ranges::count(found, *real) == 0) found.push_back(std::move(*real));
    }
    return found;
}

Status set_storage_variables(const Transaction& transaction, std::optional<UserId> user) {
    const std::pair<const char*, std::string> variables[] = {
        {"EXTERNAL_STORAGE", concat(paths::kEmulated, "/legacy")},
        {"EMULATED_STORAGE_SOURCE", paths::kEmulated},
        {"EMULATED_STORAGE_TARGET", paths::kEmulated},
        {"MULTIUSER_USER_ID", concat(user.value_or(kOwner))}};
    for (const auto& [name, value] : variables) {
        if (user) {
            TRY(transaction.set_variable(name, value));
        } else if (pam_getenv(transaction.handle(), name)) {
            pam_putenv(transaction.handle(), name);
        }
    }
    return {};
}

}  // namespace

Status mount_for_login(const Transaction& transaction, const LoginMounts& mounts) {
    // A directory can be cloned only from within the mount namespace that it was opened in.
    const Fd storage = TRY(clone_storage(transaction, mounts));
    const std::string top = TRY(Directory::open_trusted(paths::kStorage)).path();
    const auto hidden = mounts.hides_media ? TRY(removable_media_directories()) : std::vector<std::string>();
    std::vector<std::string> covered{top + "/emulated", top + "/self"};
    for (const auto* more : {&mounts.without_programs, &hidden}) {
        covered.insert(covered.end(), more->begin(), more->end());
    }

    MountView view = TRY(MountView::enter(mounts.sharing, covered));
    TRY(attach_storage(storage, concat(mounts.user)));
    TRY(note_login_mounts(covered));
    for (const std::string& path : mounts.without_programs) TRY(forbid_execution(path));
    for (const std::string& path : hidden) TRY(cover(path));
    TRY(view.finish());
    return set_storage_variables(transaction, mounts.user);
}

Status leave_login_mounts(const Transaction& transaction) {
    TRY(TRY(MountView::enter(Sharing::WithHost)).finish());
    return set_storage_variables(transaction, std::nullopt);
}

}  // namespace multiuser
