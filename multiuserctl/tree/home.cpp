#include "multiuserctl/tree/home.h"

#include <fcntl.h>
#include <sys/xattr.h>

#include "multiuserctl/host/file_copy.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

constexpr const char* kSkeleton = "/etc/skel";
constexpr const char* kUnfinished = ".unfinished-home";

Status copy_link(const Directory& from, const Directory& to, const std::string& name, uint32_t uid) {
    TRY(to.link(name, TRY(from.read_link(name))));
    return fchownat(to.fd(), name.c_str(), uid, uid, AT_SYMLINK_NOFOLLOW) == 0 ? Status()
                                                                               : fail_errno(to.path_of(name));
}

// Only root can reach `to` meanwhile. Devices, FIFOs and sockets are left out.
Status copy_contents(const Directory& from, const Directory& to, uint32_t uid) {
    for (const std::string& name : TRY(from.list())) {
        const struct stat entry = TRY(from.status(name));
        const Ownership ownership{uid, uid, entry.st_mode & ALLPERMS};
        if (S_ISDIR(entry.st_mode)) {
            const Directory copy = TRY(to.ensure(name, ownership));
            TRY(copy_contents(TRY(from.child(name)), copy, uid));
        } else if (S_ISREG(entry.st_mode)) {
            TRY(copy_file(from, name, to, name, ownership));
        } else if (S_ISLNK(entry.st_mode)) {
            TRY(copy_link(from, to, name, uid));
        }
    }
    return {};
}

Status copy_skeleton(const Directory& home, uint32_t uid) {
    const auto skeleton = TRY(if_present(Directory::open(kSkeleton)));
    return skeleton ? copy_contents(*skeleton, home, uid) : Status();
}

Status build_home(const Directory& homes, const std::string& name, const Ownership& ownership) {
    const Directory closed = TRY(homes.ensure(kUnfinished, kPrivateDirectory));
    TRY(copy_skeleton(TRY(closed.ensure(name, ownership)), ownership.uid));
    return closed.move(name, homes, name);
}

// A mode that no admin gives, so that a crash leaves nothing that could pass for a jail.
constexpr mode_t kBeingHandedOver = 0;

Status hand_over(const Directory& home, const Ownership& ownership) {
    TRY(home.own(Ownership::root(kBeingHandedOver)));
    if (TRY(contents_of(home)).empty()) TRY(copy_skeleton(home, ownership.uid));
    label_by_policy(home.path());
    return home.own(ownership);
}

}  // namespace

mode_t opening_to_others(const Directory& home, const struct stat& found) {
    // The group's bits are also the most that an ACL gives.
    const bool is_group_foreign = found.st_gid / kBlockSize != found.st_uid / kBlockSize ||
                                  app_of(found.st_gid) < kShell ||
                                  fgetxattr(home.fd(), "system.posix_acl_access", nullptr, 0) > 0;
    return found.st_mode & (is_group_foreign ? S_IRWXG | S_IRWXO : S_IRWXO);
}

Status close_home(const Directory& home) {
    const struct stat found = TRY(home.status());
    const mode_t opening = opening_to_others(home, found);
    if (opening == 0) return {};
    // Someone who shares the home with their own apps has chosen that.
    const mode_t closed = app_of(found.st_gid) == kEverybody ? opening : S_IRWXG | S_IRWXO;
    if (Status done = home.own({found.st_uid, found.st_gid, found.st_mode & ALLPERMS & ~closed}); !done) {
        if (!is_beyond_root(done.error())) return done;
        tell(home.path(),
             " is open to others, and root may not change that here; its owner can, with: chmod go-rwx ~");
        return {};
    }
    tell("closed ", home.path(), " to others; its owner can open it again, with chmod");
    return {};
}

Result<Directory> ensure_home(const DataTree& tree, const Directory& homes, const std::string& name,
                              uint32_t uid, bool was_used) {
    const Ownership ownership{uid, uid, 0700};
    const auto entry = homes.status(name);
    const bool is_roots_link = entry && S_ISLNK(entry->st_mode) && entry->st_uid == 0;
    auto found = reach_home(homes, name);
    if (found) {
        const auto [owner, group, mode] = Ownership::of(TRY(found->status()));
        const bool is_jail =
            owner == 0 && was_used && mode != kBeingHandedOver && !TRY(contents_of(*found)).empty();
        if (owner == uid && !was_used) TRY(close_home(*found));
        if (owner == uid || is_jail) return found;
        // A mistaken link must not give away one of the host's own directories.
        if (owner == 0 && (!is_roots_link || TRY(contents_of(*found)).empty())) {
            TRY(hand_over(*found, ownership));
            return found;
        }
        if (is_roots_link || found->is_mount_root()) {
            return fail(found->path(), " belongs to UID ", owner)
                .advise("if it is this account's home, run: chown -R ", uid, ':', uid, ' ', found->path());
        }
    } else if (is_roots_link || (entry && S_ISDIR(entry->st_mode))) {
        return found;
    }
    TRY(move_aside(homes, name, tree.homes(), concat("it is not a directory of UID ", uid)));

    if (homes.has(kUnfinished)) TRY(delete_tree(homes, kUnfinished));
    const Status built = build_home(homes, name, ownership);
    const Status tidied = delete_tree(homes, kUnfinished);
    TRY(Status(built ? tidied : built));
    TRY(homes.sync());
    label_by_policy(homes.path_of(name));
    return homes.child(name);
}

Result<Directory> open_persons_home(const DataTree& tree, UserId person) {
    return open_home(TRY(tree.homes().child(concat(person))), place_name(kShell));
}

Result<Directory> reach_persons_home(const DataTree& tree, UserId person) {
    return reach_home(TRY(tree.homes().child(concat(person))), place_name(kShell));
}

// EBADF comes from a home that could be reached, but not opened.
bool is_beyond_root(const Error& error) {
    return error.system_error == EPERM || error.system_error == EACCES || error.system_error == EBADF;
}

}  // namespace multiuser
