// The half of DataTree that takes a user's files away: into the trash, or aside.
#include <algorithm>

#include "common/os/clock.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry_files.h"
#include "multiuserctl/traces/access.h"
#include "multiuserctl/tree/android_leftovers.h"
#include "multiuserctl/tree/data_tree.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

// Returns the new path.
Result<std::string> move_under(const Directory& parent, const std::string& name, const Directory& top,
                               const char* keep, std::string_view label) {
    const Directory target = TRY(top.ensure(keep, kPrivateDirectory));
    int64_t time = milliseconds_now();
    while (target.has(concat(label, '-', time))) ++time;
    const std::string new_name = concat(label, '-', time);
    TRY(parent.move(name, target, new_name));
    TRY(parent.sync());
    return target.path_of(new_name);
}

Status discard(const Directory& parent, const std::string& name, const Directory& top, UserId id) {
    if (!parent.has(name)) return {};
    const auto moved = move_under(parent, name, top, kTrash, concat(id));
    if (moved) return {};
    // The rename fails if the entry is on another filesystem or is a mount point, or if the disk has no room
    // even for a name.
    const Error& error = moved.error();
    return error.system_error == EXDEV || error.system_error == EBUSY || error.disk_is_full()
               ? delete_tree(parent, name)
               : error;
}

// User 0's lower ids are the host's.
bool is_users(uid_t owner, UserId id) {
    return owner / kBlockSize == id.value() && owner >= kFirstApp;
}

// Empties it if it is a volume, or a link of root's that is to stay. Returns whether it does stay.
Result<bool> empty_if_anchored(const Directory& parent, const std::string& name, UserId id,
                               Accounts accounts) {
    const auto link = parent.read_link(name);
    if (link && accounts == Accounts::Go) return false;
    if (!link && !parent.is_mount_root(name)) return false;
    const auto directory = open_home(parent, name);
    if (!directory) return link ? Result<bool>(directory.error()) : false;
    if (link) {
        if (!is_users(TRY(directory->status()).st_uid, id) && !TRY(contents_of(*directory)).empty()) {
            return fail(parent.path_of(name), " leads to ", directory->path(), ", which is not user ", id,
                        "'s");
        }
    } else if (!is_volume(*directory)) {
        return false;
    }
    TRY(empty_in_place(*directory));
    if (accounts == Accounts::Go) {
        note("emptied and unmounted ", directory->path(), "; take it out of /etc/fstab");
    }
    return accounts == Accounts::Stay;
}

}  // namespace

Status move_aside(const Directory& parent, const std::string& name, const Directory& top,
                  std::string_view reason) {
    if (!parent.has(name)) return {};
    tell("moved ", parent.path_of(name), " to ", TRY(move_under(parent, name, top, kAside, name)), ": ",
         reason);
    return {};
}

Status DataTree::set_aside(UserId id, std::string_view reason) const {
    for (const Directory* top : {&storage_, &homes_}) {
        const auto volume = top->is_mount_root(concat(id)) ? top->child(concat(id)) : Error{};
        if (volume && !TRY(contents_of(*volume)).empty()) {
            return fail(volume->path(), " is a filesystem of its own, and ", reason)
                .advise("unmount it, or empty it");
        }
    }
    TRY(set_android_leftovers_aside(data_dir_, id, reason));
    // Storage first: it bears no serial of its own, so only the other directory tells that it is stale.
    for (const Directory* top : {&storage_, &homes_}) {
        TRY(top->is_mount_root(concat(id)) ? empty_in_place(TRY(top->child(concat(id))))
                                           : move_aside(*top, concat(id), *top, reason));
    }
    return {};
}

Status DataTree::discard_user(const UserFacts& user, Accounts accounts) const {
    const std::string id = concat(user.id);
    if (accounts == Accounts::Stay) TRY(refuse_links(user.id));
    if (homes_.has(guest_disk_folder(user.id))) TRY(delete_tree(homes_, guest_disk_folder(user.id)));
    if (!homes_.read_link(id)) TRY(set_aside_if_foreign(user));
    TRY(delete_android_leftovers(data_dir_, user.id));
    if (!TRY(empty_if_anchored(storage_, id, user.id, accounts))) {
        TRY(discard(storage_, id, storage_, user.id));
    }

    const auto homes = homes_.child(id);
    if (!homes) {
        TRY(empty_if_anchored(homes_, id, user.id, accounts));
        return discard(homes_, id, homes_, user.id);
    }
    auto names = TRY(contents_of(*homes));
    const bool has_anchor = std::ranges::any_of(
        names, [&](const std::string& name) { return homes->is_mount_root(name) || homes->read_link(name); });
    if (!has_anchor && !homes->is_mount_root()) return discard(homes_, id, homes_, user.id);

    // Without its serial, the directory is plainly unfinished until it is prepared again.
    TRY(remove_attributes(homes->fd()).within(homes->path()));
    for (const std::string& name : names) TRY(discard_home(user.id, name, accounts));
    if (accounts == Accounts::Stay) return {};
    TRY(empty_if_anchored(homes_, id, user.id, accounts));
    return discard(homes_, id, homes_, user.id);
}

Status DataTree::discard_home(UserId id, const std::string& name, Accounts accounts) const {
    TRY(delete_android_leftovers(data_dir_, id, name));
    const auto homes = TRY(if_present(homes_.child(concat(id))));
    if (!homes || TRY(empty_if_anchored(*homes, name, id, accounts))) return {};
    return discard(*homes, name, homes_, id);
}

Status DataTree::empty_trash(UserId id) const {
    Status outcome;
    for (const Directory* top : {&storage_, &homes_}) {
        const auto trash = TRY(if_present(top->child(kTrash)));
        if (!trash) continue;
        for (const std::string& name : TRY(trash->list())) {
            if (!name.starts_with(concat(id, '-'))) continue;
            if (Status deleted = delete_tree(*trash, name); !deleted) outcome = std::move(deleted);
        }
    }
    return outcome;
}

}  // namespace multiuser
