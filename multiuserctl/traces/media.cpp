// The directory in which udisks mounts an account's removable disks. Nothing on a disk is touched.
#include <fcntl.h>

#include "common/identity/identity.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/traces/access.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

constexpr std::array kMediaDirectories{"/media", "/run/media"};

// Removing a mount point that is free in our own view unmounts it in every other.
Status clear_media(const UidSet& uids, const Directory& top, const std::string& name) {
    const Directory own = TRY(top.child(name));
    for (const std::string& disk : TRY(own.list())) {
        while (own.is_mount_root(disk)) TRY(detach_mount(own.fd(), disk).within(own.path_of(disk)));
        unlinkat(own.fd(), disk.c_str(), AT_REMOVEDIR);
    }
    if (top.remove(name)) return {};
    TRY(revoke_access(uids, top.fd(), name).within(own.path()));
    return own.own(kPrivateDirectory);
}

}  // namespace

// A directory counts by who may enter it, and not by its name alone: /media/backup can be the admin's own.
Status inspect_media(Inspection& inspection) {
    const UidSet& uids = inspection.uids;
    for (const char* path : kMediaDirectories) {
        const auto top = TRY(if_present(Directory::open(path)));
        if (!top) continue;
        for (const std::string& name : TRY(top->list())) {
            if (!uids.has_name(name) || top->is_mount_root(name)) continue;
            const struct stat found = TRY(top->status(name));
            if (S_ISDIR(found.st_mode) &&
                (uids.contains(found.st_uid) || gives_access(uids, top->fd(), name))) {
                TRY(inspection.found(top->path_of(name), [&] { return clear_media(uids, *top, name); }));
            }
        }
    }
    return {};
}

Status rename_media(const Renaming& renaming) {
    for (const char* path : kMediaDirectories) {
        const auto top = TRY(if_present(Directory::open(path)));
        if (!top || !top->has(renaming.from)) continue;
        if (top->is_mount_root(renaming.from) || top->has(renaming.to)) continue;
        const UidSet uids = TRY(UidSet::of_user(renaming.user));
        if (gives_access(uids, top->fd(), renaming.from)) TRY(top->move(renaming.from, *top, renaming.to));
    }
    return {};
}

}  // namespace multiuser
