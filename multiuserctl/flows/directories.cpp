#include "multiuserctl/flows/directories.h"

#include "multiuserctl/features/table.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/edit_record.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/mail_barrier.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {

Result<UserDirectories> make_directories(const DataTree& tree, const UserFacts& user) {
    if (auto ready = UserDirectories::open(tree.data_dir(), user)) return ready;
    const Furnish furnish = [&](const Directory& directory) {
        return ask_features(&Feature::furnish, directory, user);
    };
    TRY(ask_features(&Feature::reach_files, tree.data_dir(), user));
    TRY(tree.refuse_links(user.id));
    TRY(ask_features(&Feature::mount, tree, user, furnish));
    return tree.prepare(user, furnish);
}

Status discard_directories(const DataTree& tree, const UserFacts& user, Accounts accounts) {
    TRY(ask_features(&Feature::unmount, tree, user));
    return tree.discard_user(user, accounts);
}

Result<UserDirectories> prepare_directories(const Family& family, const UserFacts& member) {
    const DataTree& data = *TRY(family.tree());
    const Snapshot now = TRY(Snapshot::fresh(family.settings(), member.id));
    for (const AppId place : {kHomesPlace, kStoragePlace}) {
        TRY(require_mounted(now.index(), member.id, place));
    }
    if (auto ready = UserDirectories::open(family.settings().data_dir, member)) return ready;

    // A lost directory is recorded before it is made again, so that its owner is told at the next login
    // even after a crash.
    const bool is_foreign = !data.homes().is_mount_root(concat(member.id)) &&
                            !data.homes().read_link(concat(member.id)) && TRY(data.foreign_serial(member));
    Places lost;
    for (const auto& [place, top] :
         {std::pair(kHomesPlace, &data.homes()), {kStoragePlace, &data.storage()}}) {
        if (is_foreign || !top->has(concat(member.id))) lost[place] = PlaceState::Remade;
    }
    if (member.is(Flag::Initialized) && !member.is_guest()) {
        TRY(record_places(family.settings(), member.id, lost));
    }
    return make_directories(data, member);
}

Status prepare_home(const Family& family, const std::string& account_name, bool is_login) {
    const UserId id = family.user().id;
    TRY(require_files_in_reach(family.settings(), family.user()));
    const UserDirectories directories = TRY(prepare_directories(family, family.user()));
    const Snapshot snapshot = TRY(family.snapshot());
    const Index& index = snapshot.index();
    const Account account = TRY(snapshot.account(account_name));
    const AppId own = account.identity.app();
    TRY(require_mounted(index, id, own));

    const Places recorded = places_of(index, id);
    const std::string leaf(HomePath(index, account).leaf());
    const bool was_lost = recorded.contains(own) && !directories.homes.has(leaf) && !account.user.is_guest();
    const bool is_new = !directories.homes.has(leaf);
    const Directory home = TRY(ensure_home(*TRY(family.tree()), directories.homes, leaf, account.uid(),
                                           recorded.contains(own) && !account.user.is_guest()));
    bar_mail_servers(directories.homes, account.user);
    TRY(ask_features(&Feature::furnish_home, {index, account, directories.homes, home, is_new}));

    // What is mounted while another login is open may be that login's, as with pam_mount.
    const bool is_alone = !account.user.has_own_disk() && !TRY(has_open_login(id));
    Places changed;
    for (const auto& [place, directory] :
         {std::pair(kHomesPlace, &directories.homes), {kStoragePlace, &directories.storage}, {own, &home}}) {
        const auto found = recorded.find(place);
        const PlaceState before = found == recorded.end() ? PlaceState::Plain : found->second;
        PlaceState now = place == own && was_lost ? PlaceState::Remade : before;
        if (now == PlaceState::Remade && is_login) {
            if (place != kHomesPlace || !was_lost) {
                tell(directory->path(), " was missing or another's, and has been made anew; if it held your ",
                     "files, ask the admin for them");
            }
            now = PlaceState::Plain;
        }
        if (now == PlaceState::Plain && is_alone && is_volume(*directory)) now = PlaceState::Mounted;
        if (now != before || (place == own && found == recorded.end())) changed[place] = now;
    }
    return unless_disk_is_full(record_places(family.settings(), id, changed));
}

Status make_own_home(Context& context, UserId id, IfLocked if_locked) {
    auto locked = Family::lock(context, id, if_locked);
    if (!locked && locked.error().system_error == EAGAIN) return {};
    const Family family = TRY(std::move(locked));
    if (family.user().partial) return no_such_user(id);
    // The guest gets no home here, because a guest that has one counts as used, and would be wiped.
    return family.user().is_guest() ? Status() : prepare_home(family, concat('u', id, "_shell"), false);
}

Status make_unused_home(const Family& family) {
    const DataTree& tree = *TRY(family.tree());
    const Snapshot snapshot = TRY(family.snapshot());
    const Account account = TRY(snapshot.account(concat('u', family.user().id, "_shell")));
    for (const AppId place : {kHomesPlace, kStoragePlace}) {
        TRY(require_mounted(snapshot.index(), account.user.id, place));
    }
    TRY(require_files_in_reach(family.settings(), account.user));
    const UserDirectories directories = TRY(make_directories(tree, account.user));
    const std::string leaf = place_name(kShell);
    if (directories.homes.has(leaf)) return {};
    const Directory home = TRY(ensure_home(tree, directories.homes, leaf, account.uid(), false));
    return ask_features(&Feature::furnish_home, {snapshot.index(), account, directories.homes, home, true});
}

}  // namespace multiuser
