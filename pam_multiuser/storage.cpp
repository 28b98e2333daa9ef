#include "pam_multiuser/storage.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/statvfs.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/login/shared_folder.h"
#include "common/login/user_directories.h"
#include "common/os/name_service.h"

namespace multiuser {
namespace {

constexpr unsigned long kInert = MS_NOSUID | MS_NODEV | MS_NOEXEC;
constexpr const char* kPrintingSockets = "/run/cups";
constexpr const char* kSystemdState = "/run/systemd";

// A remount replaces the flags, so those that the host chose are carried over.
Status add_mount_flags(const std::string& path, unsigned long flags) {
    struct statvfs now = {};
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

Status attach_one(const Directory& emulated, const StorageMount& storage) {
    const std::string id = storage_name(storage.user, storage.twin);
    const std::string target = emulated.path_of(id);
    if (mkdirat(emulated.fd(), id.c_str(), 0700) != 0 ||
        !attach_mount(storage.top, emulated.fd(), id.c_str())) {
        return fail_errno("cannot mount on ", target);
    }
    TRY(stop_sharing(target));
    for (const auto& [path, clone] : storage.inner) {
        // Android may have deleted it since.
        const Fd point = open_beneath(storage.top.get(), path.c_str(), O_PATH | O_DIRECTORY, false);
        if (point && !attach_mount(clone, point.get())) {
            return fail_errno("cannot mount on ", target, '/', path);
        }
    }
    return make_inert(storage.top) ? Status() : add_mount_flags(target, kInert);
}

Status attach_storage(const std::vector<StorageMount>& all) {
    const Directory emulated = TRY(cover(paths::kEmulated));
    for (const StorageMount& storage : all) {
        if (Status attached = attach_one(emulated, storage); !attached) {
            // A linked account logs in regardless, and must not keep a mount that honours setuid.
            umount2(paths::kEmulated, MNT_DETACH);
            return attached;
        }
    }
    const Directory self = TRY(cover(paths::kStorageSelf));
    if (all.empty()) return {};
    const std::string id = storage_name(all.front().user, all.front().twin);
    TRY(emulated.link("legacy", id));
    return self.link("primary", emulated.path_of(id));
}

Status forbid_execution(const std::string& directory) {
    const char* path = directory.c_str();
    if (mount(path, path, nullptr, MS_BIND | MS_REC, nullptr) != 0) return fail_errno("cannot bind ", path);
    TRY(stop_sharing(directory));
    return forbid_programs(Fd(open(path, O_PATH | O_CLOEXEC))) ? Status()
                                                               : add_mount_flags(directory, MS_NOEXEC);
}

// pam_systemd leaves logind alone where it finds no /run/systemd/seats. A mount cannot take one name out of a
// directory, so the directory is covered, and every other name there becomes a link to the real entry.
Status hide_logind() {
    constexpr const char* kReal = ".host";
    const Directory real = TRY(Directory::open(kSystemdState));
    const Fd copy = TRY(clone_mount(real));
    const Directory view = TRY(cover(kSystemdState));
    if (mkdirat(view.fd(), kReal, 0755) != 0 || !attach_mount(copy, view.fd(), kReal)) {
        return fail_errno("cannot mount on ", view.path_of(kReal));
    }
    for (const std::string& name : TRY(real.list())) {
        if (name != "seats" && name != kReal) TRY(view.link(name, concat(kReal, '/', name)));
    }
    return {};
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

Result<Directory> cover(const std::string& path) {
    if (mount("multiuser", path.c_str(), "tmpfs", kInert, "mode=0755,uid=0,gid=0,size=64k") != 0) {
        return fail_errno("cannot mount on ", path);
    }
    return Directory::open(path);
}

Result<StorageMount> clone_storage(const Transaction& transaction, UserId user, const Directory& storage,
                                   uint32_t uid, uint32_t gid, IfUnmapped if_unmapped) {
    const Ownership on_disk = storage_ownership(user);
    StorageMount clone{user, TRY(clone_mount(storage))};
    const Status mapped = swap_ids(clone.top, {on_disk.uid, uid}, {on_disk.gid, gid});
    if (mapped) return clone;
    if (if_unmapped == IfUnmapped::Fail) return mapped.error();
    transaction.debug(concat("using a plain bind mount: ", mapped.error().message()));
    if (!is_in_group(std::string(transaction.user()), gid, on_disk.gid)) {
        transaction.complain("storage closed",
                             fail("the host does not give it the group u", user, "_everybody")
                                 .advise("as root, run: multiuserctl doctor"));
    }
    return clone;
}

void add_shared_folders(const Transaction& transaction, const Index& index, std::string_view tree,
                        StorageMount& storage, uint32_t uid, uint32_t gid) {
    index.find<ShareEntry>(storage.user.value(), [&](const ShareEntry& share) {
        if (share.tree != tree ||
            (tree.empty() && share.serial != index.user(share.user).value_or(UserEntry()).serial)) {
            return false;
        }
        const std::string name(share.name);
        // The person can delete the mount point from a login that has no mount on it.
        const bool is_new = tree.empty() && mkdirat(storage.top.get(), name.c_str(), 0770) == 0;
        const Fd point = open_beneath(storage.top.get(), name.c_str(), O_PATH | O_DIRECTORY, false);
        const bool is_ready = point && (!is_new || fchownat(point.get(), "", uid, gid, AT_EMPTY_PATH) == 0);
        auto folder = is_ready ? clone_shared_folder(share, uid, gid)
                               : fail("something else has that name in the storage");
        if (folder) storage.inner.emplace_back(name, folder.take());
        if (!folder) transaction.complain(concat(name, " not shared"), folder.error());
        return false;
    });
}

Status mount_for_login(const Transaction& transaction, const LoginMounts& mounts) {
    const std::string top = TRY(Directory::open_trusted(paths::kStorage)).path();
    auto hidden = mounts.hides_media ? TRY(removable_media_directories()) : std::vector<std::string>();
    if (mounts.hides_printing) {
        if (access(kPrintingSockets, F_OK) == 0) hidden.emplace_back(kPrintingSockets);
        // With no socket, libcups would try the network next.
        TRY(transaction.set_variable("CUPS_SERVER", "/dev/null"));
    }
    std::vector<std::string> covered{top + "/emulated", top + "/self"};
    for (const auto* more : {&mounts.without_programs, &std::as_const(hidden)}) {
        covered.insert(covered.end(), more->begin(), more->end());
    }

    if (mounts.hides_logind) covered.emplace_back(kSystemdState);
    MountView view = TRY(MountView::enter(mounts.sharing, covered));
    TRY(attach_storage(mounts.storage));
    for (const StorageMount& storage : mounts.storage) {
        if (mounts.is_storage_read_only) TRY(make_read_only(storage.top));
    }
    TRY(note_login_mounts(covered));
    for (const std::string& path : mounts.without_programs) TRY(forbid_execution(path));
    for (const std::string& path : hidden) TRY(cover(path));
    if (mounts.hides_logind) TRY(hide_logind());
    TRY(view.finish());
    return set_storage_variables(transaction, mounts.user);
}

Status leave_login_mounts(const Transaction& transaction) {
    TRY(TRY(MountView::enter(Sharing::WithHost)).finish());
    return set_storage_variables(transaction, std::nullopt);
}

}  // namespace multiuser
