#include "multiuserctl/flows/app_removal.h"

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/traces/traces.h"
#include "multiuserctl/tree/leftovers.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

// Only root can log in to user 0's accounts, and their ids lie among the host's own.
Status require_may_clear(const Context& context, const Family& family, const std::string& home) {
    // While the files are out of reach, the app's home cannot be found by its name.
    TRY(require_files_in_reach(context.settings, family.user()));
    if (family.user().id != kOwner || !TRY(family.tree())->owner_of_home(kOwner, home)) return {};
    return context.caller.require_root("ending the processes and deleting the files of user 0's app");
}

// The home goes last: while it is there, the id is not handed out again.
Status clear_account(Context& context, const Family& family, std::optional<AppId> app,
                     const std::string& home, Accounts account) {
    const UserId user = family.user().id;
    const DataTree& tree = *TRY(family.tree());
    const Snapshot snapshot = TRY(family.snapshot());
    if (app && !is_app(*app)) app.reset();
    if (app && account == Accounts::Stay) TRY(require_mounted(snapshot.index(), user, *app));
    UidSet uids = UidSet::of_names({});
    // With owner_ids = none, user 0's app ids are the host's.
    if (app && find_account(snapshot.index(), certain(Identity::from_number(uid_of(user, *app)))) &&
        (user != kOwner || !context.caller.user)) {
        uids = TRY(UidSet::of_app(user, *app));
        TRY(end_accounts(uids));
        TRY(clear_traces(uids, account == Accounts::Stay ? Clearing::Use : Clearing::Everything));
    }
    if (app && places_of(snapshot.index(), user).contains(*app)) {
        Registry registry = TRY(Registry::open_for(context.settings, {user}));
        // The record goes before the home. In the other order, a crash would leave a home that seems to have
        // been lost.
        TRY(registry.edit_places(user, [&](Places& places) {
            if (account == Accounts::Go || places[*app] != PlaceState::Mounted) places.erase(*app);
        }));
        TRY(registry.publish());
    }
    if (account == Accounts::Go) TRY(close_leftovers_of_home(tree, user, home, uids));
    context.trash_to_empty.insert(user);
    if (app) TRY(ask_features(&Feature::clear_app, family, *app));
    TRY(tree.discard_home(user, home, account));
    if (!app || !parse_place(home)) return {};
    Registry registry = TRY(Registry::open_for(context.settings, {user}));
    TRY(registry.edit_places(user, [](Places&) {}));
    if (Retired retired = TRY(registry.retired()); !snapshot.index().find<AppEntry>(app->value())) {
        retired.add(*app);
        TRY(retired.write(registry.files()));
    }
    return registry.publish();
}

// The app id that an installed package, or a word such as a24, stands for.
std::optional<AppId> installed_app(const Index& index, UserId user, const std::string& word) {
    if (const auto identity = Identity::from_name("u0_" + word); identity && identity->kind() == Kind::App) {
        return identity->app();
    }
    const auto app = find_package(index, word);
    return app && index.installed(user).has(app->bit) ? std::optional(app->id) : std::nullopt;
}

}  // namespace

Result<bool> stop_for(Context& context, UserId id, const std::string& word) {
    const Family family = TRY(Family::lock(context, id));
    const Snapshot snapshot = TRY(family.snapshot());
    const auto app = installed_app(snapshot.index(), id, word);
    // With owner_ids = none, user 0's app ids are the host's.
    if (!app || !is_app(*app) ||
        !find_account(snapshot.index(), certain(Identity::from_number(uid_of(id, *app))))) {
        return false;
    }
    if (id == kOwner) TRY(context.caller.require_root("ending the processes of user 0's app"));
    TRY(end_accounts(TRY(UidSet::of_app(id, *app))));
    return true;
}

Result<bool> clear_for(Context& context, UserId id, const std::string& word) {
    const Family family = TRY(Family::lock(context, id));
    const Snapshot snapshot = TRY(family.snapshot());
    const auto app = installed_app(snapshot.index(), id, word);
    if (!app) return false;
    // A word such as a24 may stand for a package, whose home has the package's name.
    const std::string own_home(paths::base_name(path_of_place(snapshot.index(), id, *app)));
    const std::string& home = parse_place(word) ? own_home : word;
    TRY(require_may_clear(context, family, home));
    // An account with no package is gone once its home is.
    TRY(clear_account(context, family, app, home, parse_place(home) ? Accounts::Go : Accounts::Stay));
    return true;
}

Result<bool> uninstall_for(Context& context, UserId id, const PackageName& name) {
    const Family family = TRY(Family::lock(context, id));
    const DataTree& tree = *TRY(family.tree());
    // A locked user that does not have the app is no reason to fail.
    if (!require_files_in_reach(context.settings, family.user())) {
        const Snapshot snapshot = TRY(family.snapshot());
        const auto app = find_package(snapshot.index(), name.value());
        if (!app || !snapshot.index().installed(id).has(app->bit)) return false;
    }
    TRY(require_may_clear(context, family, name.value()));
    std::optional<AppId> to_sweep;
    {
        Registry registry = TRY(Registry::open_for(context.settings, {id}));
        const auto& packages = registry.catalog().packages.all();
        const auto position = registry.catalog().packages.position_of(name);
        const User& user = *TRY(registry.catalog().live_user(id));
        if (!position || (!user.has_package(*position) && !tree.owner_of_home(id, name.value()))) {
            return false;
        }
        TRY(registry.set_installed(id, {name}, false));
        TRY(registry.publish());
        // Android's packages can share an id, which then lives on.
        to_sweep = packages[*position].id;
        for (size_t other = 0; other < packages.size(); ++other) {
            if (packages[other].id == to_sweep && user.has_package(other)) to_sweep.reset();
        }
    }
    TRY(ask_features(&Feature::uninstall_app, family, name));
    TRY(clear_account(context, family, to_sweep, name.value(), Accounts::Go));
    return true;
}

Result<bool> unregister_if_unused(const Context& context, const PackageName& name, bool even_if_system) {
    {
        // Usually another user still has the package, which the index shows without the registry's lock.
        const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
        const auto app = find_package(snapshot.index(), name.value());
        bool is_held = false;
        if (app) {
            snapshot.index().scan<InstalledEntry>(
                0, [&](const InstalledEntry& user) { return !(is_held = user.has(app->bit)); });
        }
        if (is_held) return false;
    }
    Registry registry = TRY(Registry::open(context.settings));
    const Catalog& catalog = registry.catalog();
    const auto position = catalog.packages.position_of(name);
    if (!position || (catalog.packages.all()[*position].system && !even_if_system)) return false;
    if (std::ranges::any_of(catalog.users,
                            [&](const auto& entry) { return entry.second.has_package(*position); })) {
        return false;
    }
    TRY(registry.unregister_package(name));
    TRY(registry.publish());
    return true;
}

}  // namespace multiuser
