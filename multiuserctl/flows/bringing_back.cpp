#include "multiuserctl/flows/bringing_back.h"

#include <fcntl.h>
#include <algorithm>

#include "common/os/clock.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/keeping.h"
#include "multiuserctl/flows/recovery.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/removed_users.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/kept_files.h"

namespace multiuser {
namespace {

Status require_own_id(const Registry& registry, const KeptUser& kept) {
    const UserId id = kept.name.id;
    if (const auto listed = registry.catalog().users.find(id); listed != registry.catalog().users.end()) {
        if (listed->second.kept_at == kept.name.kept_at) {
            return fail("the removal of user ", id, " is unfinished").advise("first run: multiuserctl gc");
        }
        return fail("its id, ", id, ", has been given to ", listed->second.account_name())
            .advise(
                "remove that user and reboot, or copy the files out of the folders that multiuserctl list "
                "removed names");
    }
    if (kept.is_id_taken && withheld_since(id) != 0) {
        return fail("its id, ", id, ", has had another holder since the host started").advise("reboot first");
    }
    auto holder = TRY(ContainerIds::load()).user_of_free_block(id);
    if (!holder) holder = TRY(TRY(HostIds::load()).holder_of_block(id));
    return holder ? fail("its ids now overlap ", *holder).advise("give that other ids, and try again")
                  : Status();
}

Status require_own_login(Registry& registry, const UserRecord& record) {
    Status free = record.login ? claim_login(registry, *record.login) : Status();
    if (free || free.error().is(ErrorKind::System) || !record.login) return free;
    const User* holder = registry.catalog().user_with_login(*record.login);
    return fail(free.error().cause)
        .advise("first give that one another name, with: ",
                holder ? concat("multiuserctl set-login ", holder->id, " NEW_NAME")
                       : concat("usermod -l NEW_NAME ", *record.login, ", and groupmod -n for its group"));
}

Status require_own_parent(const Catalog& catalog, const KeptUser& kept) {
    const auto parent = kept.record.parent ? catalog.live_user(*kept.record.parent) : Error{};
    if (!kept.record.parent || (parent && kept.is_profile_of(**parent))) {
        return {};
    }
    return fail("it is a profile, and its parent, user ", *kept.record.parent, ", was removed")
        .advise("first bring that user back");
}

// The rules for a new user say whether there is room for one more of this type.
Status require_room_for(const Context& context, const Catalog& catalog, const UserRecord& record,
                        bool with_rights) {
    if (record.has_own_disk() && !with_rights) {
        return fail("its files are on the guest's own disk, so it must stay the guest")
            .advise("leave out --plain");
    }
    const auto is_the_guest = [](const auto& entry) {
        return entry.second.is_guest() && !entry.second.partial && !entry.second.guest_to_remove;
    };
    if (record.is_guest() && with_rights && std::ranges::any_of(catalog.users, is_the_guest)) {
        return fail("there is a guest already").advise("remove that one first");
    }
    TRY(plan_user({.profile_of = record.parent, .guest = record.is_guest() && with_rights}, catalog,
                  context.settings, context.caller));
    return {};
}

// Bringing a user back to an empty home would hide that its files are missing.
Status require_kept_homes(const DataTree& tree, const KeptUser& kept) {
    const std::string folder = concat(kAside, '/', kept.name.label());
    if (kept.record.places.empty() || kept.record.is_guest() || tree.homes().has(folder)) return {};
    return fail(tree.homes().path_of(folder), " is missing")
        .advise("put it back, or to go on with no files, make it as an empty directory");
}

Status require_own_app_ids(const PackageList& packages, const KeptUser& kept) {
    const auto apps = apps_in(kept.notes);
    for (const Package& package : packages.all()) {
        const auto had = apps.find(package.name);
        const bool had_id =
            std::ranges::any_of(apps, [&](const auto& app) { return app.second == package.id; }) ||
            kept.record.places.contains(package.id);
        // Android's packages can share an id.
        if (!is_app(package.id) || package.by_default ||
            (had == apps.end() ? !had_id : had->second == package.id)) {
            continue;
        }
        return fail("it used app id ", had == apps.end() ? package.id : had->second, ", and ", package.name,
                    " now has app id ", package.id)
            .advise("first run: multiuserctl uninstall-app --user all ", package.name);
    }
    return {};
}

Status relist(Registry& registry, const DataTree& tree, const KeptUser& kept) {
    const UserId id = kept.name.id;
    TRY(clear_unlisted(registry, tree, id));
    for (const auto& [package, app] : apps_in(kept.notes)) {
        if (!registry.catalog().packages.position_of(package)) {
            TRY(registry.register_package(package, app, false));
        }
    }
    TRY(registry.relist_user(kept.name));
    // A package that was a system one then is installed now only where it is listed.
    std::vector<PackageName> missing;
    for (const auto& [package, app] : apps_in(kept.notes)) {
        if (!registry.catalog().users.at(id).has_package(
                certain(registry.catalog().packages.position_of(package)))) {
            missing.push_back(package);
        }
    }
    return registry.set_installed(id, missing, true);
}

Status check_and_relist(const Context& context, const std::vector<KeptUser>& family, bool with_rights,
                        bool& has_begun) {
    Registry registry = TRY(Registry::open(context.settings));
    const DataTree tree = TRY(DataTree::open(context.settings.data_dir));
    for (const KeptUser& kept : family) {
        TRY(require_own_id(registry, kept));
        TRY(require_own_app_ids(registry.catalog().packages, kept));
        TRY(require_kept_homes(tree, kept));
    }
    TRY(require_own_parent(registry.catalog(), family.front()));
    TRY(require_room_for(context, registry.catalog(), family.front().record, with_rights));
    for (const KeptUser& kept : family) TRY(require_own_login(registry, kept.record));
    has_begun = true;
    for (const KeptUser& kept : family) TRY(relist(registry, tree, kept));
    return registry.publish();
}

// Returns the copies of spools that are no longer needed.
Result<std::vector<std::string>> return_to_host(const Family& family, const KeptUser& kept, bool with_rights,
                                                std::vector<std::string>& rights) {
    const DataTree& tree = *TRY(family.tree());
    const UserRecord& user = kept.record;
    TRY(return_directories(tree, kept.name));
    const UidSet uids = TRY(family.uids_of(user));
    if (with_rights) TRY(reopen_linked_homes(tree, uids, kept.notes));
    for (const std::string& grant : TRY(find_grants(uids))) rights.push_back("the host still has " + grant);
    const auto store = tree.homes().child(concat(kAside, '/', spool_folder_of(user.id, user.serial)));
    TraceReturn returning{
        uids, kept.name.label(), kept.notes, store ? &*store : nullptr, copy_tree_exactly, with_rights};
    TRY(return_traces(returning));
    rights.insert(rights.end(), returning.rights.begin(), returning.rights.end());
    TRY(ask_features(&Feature::bring_back, {family, kept, with_rights, rights}));
    return std::move(returning.used_copies);
}

// A sealed key stays, so that the files can still be opened.
Status take_rights_away(Registry& registry, const DataTree& tree, UserId id) {
    TRY(registry.edit_user(id, [](UserFile& file) {
        for (const Flag flag : {Flag::Admin, Flag::Guest}) file.record.set(flag, false);
    }));
    const Password stored = TRY(registry.files().read_password(id)).value_or(Password());
    TRY(registry.set_password(id, stored.sealed_key.empty()
                                      ? std::nullopt
                                      : std::optional(Password{"*", today(), stored.sealed_key})));
    const auto homes = tree.homes().child(concat(id));
    for (const std::string& name : TRY(tree.home_names(id)).value_or(std::vector<std::string>())) {
        if (const auto home = homes ? open_home(*homes, name) : homes.error()) TRY(close_home(*home));
    }
    return {};
}

std::vector<std::string> rights_in_record(const User& user, const RegistryFiles& files,
                                          const DataTree& tree) {
    std::vector<std::string> rights;
    if (user.is(Flag::Admin)) rights.emplace_back("it is an admin");
    if (user.is_guest()) {
        rights.emplace_back("it is the guest, so anyone at the console can log in as it with no password");
    }
    if (const auto password = files.read_password(user.id);
        password && !user.locked && password->value_or(Password{"*"}).hash != "*") {
        rights.emplace_back("whoever knows its old password can log in");
    }
    if (const auto home = open_persons_home(tree, user.id);
        home && home->has(".ssh") && open_beneath(home->fd(), ".ssh/authorized_keys", O_PATH, true)) {
        rights.push_back(
            concat("whoever holds a key in ", home->path_of(".ssh/authorized_keys"), " can log in over ssh"));
    }
    return rights;
}

// The kept record goes just before the user is whole. After a crash in between, gc writes a new one.
Result<BroughtBack> bring_member_back(const Family& family, const KeptUser& kept, bool with_rights) {
    const DataTree& tree = *TRY(family.tree());
    const UserId id = kept.name.id;
    std::vector<std::string> rights;
    const auto copies = TRY(return_to_host(family, kept, with_rights, rights));
    Registry registry = TRY(Registry::open(family.settings(), Reading::Minimum));
    TRY(KeptUsers(registry.files()).erase(kept.name));
    TRY(delete_spool_copies(tree, kept.record, copies));
    TRY(reserve_exactly(TRY(registry.reservations())));
    if (!with_rights) TRY(take_rights_away(registry, tree, id));
    TRY(mark_whole(registry, kept.record));
    TRY(registry.publish());
    const User& user = registry.catalog().users.at(id);
    BroughtBack brought{user, rights_in_record(user, registry.files(), tree)};
    brought.rights.insert(brought.rights.end(), rights.begin(), rights.end());
    return brought;
}

Result<std::vector<BroughtBack>> bring_members_back(Context& context, const std::vector<KeptUser>& members,
                                                    bool with_rights) {
    const Family family = TRY(Family::lock(context, members.front().name.id));
    std::vector<BroughtBack> brought;
    // The parent comes last: while it is partial, gc would keep its profiles again too.
    for (auto kept = members.rbegin(); kept != members.rend(); ++kept) {
        brought.insert(brought.begin(), TRY(bring_member_back(family, *kept, with_rights)));
    }
    for (const BroughtBack& member : brought) {
        context.events.report(Event::Added, member.record.id);
        if (const auto ready = prepare_directories(family, member.record); !ready) {
            note(ready.error().message());
        }
    }
    return brought;
}

Error keep_again(Context& context, UserId id, const Error& failure) {
    auto family = Family::lock(context, id);
    if (family && !family->user().partial) {
        return failure.advise("the user is back, and appears after: multiuserctl sync");
    }
    const Status kept = family ? remove_family(*family) : family.error();
    if (kept || kept.error().is(ErrorKind::NoSuchUser)) return failure.advise("the user is still kept");
    note(kept.error().message());
    return failure.advise("the user is still kept, and multiuserctl gc clears what was begun");
}

}  // namespace

Result<std::vector<BroughtBack>> bring_back(Context& context, const std::vector<KeptName>& family,
                                            bool with_rights) {
    const HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    std::vector<Lock> locks;
    std::vector<KeptUser> members;
    for (const KeptName& name : family) {
        locks.push_back(TRY(lock_removed_user(name.id)));
        if (!KeptUsers(files).has(name)) return fail("another command has just brought it back or purged it");
        members.push_back(TRY(KeptUsers(files).read(name)));
    }
    bool has_begun = false;
    const Status listed = check_and_relist(context, members, with_rights, has_begun);
    auto brought = listed ? bring_members_back(context, members, with_rights) : listed.error();
    if (brought || !has_begun) return brought;
    return keep_again(context, family.front().id, brought.error());
}

}  // namespace multiuser
