#include "multiuserctl/features/links/shared_folders.h"

#include <sys/mount.h>

#include "common/login/android_storage.h"
#include "common/login/shared_folder.h"
#include "common/os/child.h"
#include "common/os/id_map.h"
#include "multiuserctl/features/links/all_links.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/hosts_view.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

// Our own mounts are cut off from the host's, and Android's container gets the host's.
Status in_hosts_mounts(const Share& share, const std::function<Status(const AndroidStorage&)>& work) {
    TRY(run_in_child([&]() -> Result<std::string> {
        if (!return_to_original_mounts()) return fail_errno("cannot reach the host's mounts");
        TRY(enter_hosts_view(share.tree));
        const WithOurAccounts owners;
        TRY(work(TRY(AndroidStorage::open(share.tree, share.user))));
        return "";
    }));
    return {};
}

bool shows(const Directory& storage, const Share& share, const Fd& folder) {
    struct stat wanted = {};
    const auto found = storage.status(share.name);
    return found && fstat(folder.get(), &wanted) == 0 && found->st_dev == wanted.st_dev &&
           found->st_ino == wanted.st_ino && found->st_uid == wanted.st_uid;
}

// Unlike shows, this needs no clone, which a folder that has become unsafe is refused.
bool is_mounted_in(const Directory& storage, const Share& share) {
    struct stat folder = {};
    const auto found = storage.status(share.name);
    return found && storage.is_mount_root(share.name) && stat(share.folder.c_str(), &folder) == 0 &&
           found->st_dev == folder.st_dev && found->st_ino == folder.st_ino;
}

Status unmount_from(const Directory& storage, const Share& share) {
    if (fchdir(storage.fd()) == 0 && umount2(share.name.c_str(), MNT_DETACH | UMOUNT_NOFOLLOW) == 0) {
        return {};
    }
    return fail_errno("cannot unmount ", storage.path_of(share.name));
}

Result<Fd> clone_for(const AndroidStorage& android, const Share& share) {
    if (TRY(android.media.status()).st_mode & S_IRWXO) {
        return fail(android.media.path(), " is open to others")
            .advise("run: chmod o-rwx ", android.media.path());
    }
    // Whoever has this UID on the host could write the folder, and the tree's owner has chosen it.
    const auto identity = Identity::from_number(android.writer);
    if (const auto holder = TRY(account_by_uid(android.writer));
        holder && (!identity || holder->name != identity->name().value())) {
        return fail("the host account ", holder->name, " has Android's id ", android.writer);
    }
    return clone_shared_folder(share.entry(), android.writer, android.writer);
}

bool is_left_mounted(const Share& share) {
    return !share.tree.empty() && in_hosts_mounts(share, [&](const AndroidStorage& android) {
        return is_mounted_in(android.storage, share) ? Status() : fail("it is not mounted");
    });
}

Status check_share(const Share& share) {
    if (!share.tree.empty()) {
        return in_hosts_mounts(share, [&](const AndroidStorage& android) -> Status {
            return shows(android.storage, share, TRY(clone_for(android, share)))
                       ? Status()
                       : fail("it is not mounted in ", android.storage.path());
        });
    }
    const WithOurAccounts owners;
    TRY(clone_shared_folder(share.entry(), share.owner_uid, share.owner_uid));
    return {};
}

}  // namespace

Status edit_shares(const Settings& settings, const std::function<Status(std::vector<Share>&)>& change) {
    return edit_links(settings, [&](std::vector<Link>& /*links*/) -> Status {
        auto shares = TRY(load_shares());
        TRY(change(shares));
        return save_shares(shares);
    });
}

Status mount_in_tree(const Share& share) {
    return in_hosts_mounts(share, [&](const AndroidStorage& android) -> Status {
        const Directory& storage = android.storage;
        const Fd folder = TRY(clone_for(android, share));
        if (shows(storage, share, folder)) return {};
        if (storage.is_mount_root(share.name)) {
            return fail("something else is mounted on ", storage.path_of(share.name)).advise("unmount it");
        }
        const Directory point = TRY(
            storage.has(share.name) ? storage.child(share.name)
                                    : storage.ensure(share.name, {android.writer, kMediaRw.value(), 0770}));
        return attach_mount(folder, point.fd()) ? Status() : fail_errno("cannot mount on ", point.path());
    });
}

Status unmount_from_tree(const Share& share) {
    return in_hosts_mounts(share, [&](const AndroidStorage& android) -> Status {
        return android.storage.is_mount_root(share.name) ? unmount_from(android.storage, share) : Status();
    });
}

Status mount_all_in_trees(const Settings& /*settings*/) {
    for (const Share& share : active_shares()) {
        const Status mounted = share.tree.empty() ? Status() : mount_in_tree(share);
        if (mounted) continue;
        // A mount from before the folder or the tree became unsafe must not stay.
        static_cast<void>(in_hosts_mounts(share, [&](const AndroidStorage& android) {
            return is_mounted_in(android.storage, share) ? unmount_from(android.storage, share) : Status();
        }));
        note(share.folder, " is not shared: ", mounted.error().message());
    }
    return {};
}

Status check_shares(const Examination& examination) {
    for (const Share& share : TRY(load_shares())) {
        const auto user = examination.catalog->live_user(share.user);
        if (share.tree.empty() && (!user || (*user)->serial != share.serial)) continue;
        if (const Status usable = check_share(share); !usable) {
            examination.problem(
                concat(share.folder,
                       is_left_mounted(share) ? " is still shared, and must not be: " : " is not shared: ",
                       usable.error().message()),
                concat("mend that and run multiuserctl sync, or run: multiuserctl unshare-folder ",
                       share.tree.empty() ? "" : concat("--tree ", share.tree, ' '), share.user, ' ',
                       share.name));
        }
    }
    return {};
}

}  // namespace multiuser
