// Installing, clearing and uninstalling. An app is a name, a UID and a directory.
#include <algorithm>

#include "multiuserctl/host/jobs.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/host/sweep.h"
#include "multiuserctl/lifecycle/family.h"
#include "multiuserctl/lifecycle/lifecycle.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

bool is_for_all(const Arguments& arguments) {
    return arguments.find("--user") == "all" || arguments.has("--system");
}

Result<std::vector<UserId>> target_users(const Context& context, const Arguments& arguments) {
    if (!is_for_all(arguments)) {
        return std::vector{TRY(find_managed_user(context, arguments.find("--user"))).id};
    }
    TRY(context.caller.require_admin("act on all users"));
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    std::vector<UserId> ids;
    for (const UserEntry& user : snapshot.live_users()) ids.push_back(user.id);
    return ids;
}

// Why each app id cannot go to a new package. An account that has a home has files, and perhaps jobs.
Result<std::map<uint32_t, std::string>> taken_app_ids(const Catalog& catalog, const Settings& settings) {
    std::map<uint32_t, std::string> taken;
    std::set<std::string_view> registered;
    for (const Package& package : catalog.packages.all()) {
        taken.try_emplace(package.id.value(), concat("it is ", package.name, "'s"));
        registered.insert(package.name.value());
    }
    const DataTree tree = TRY(DataTree::open(settings.data_dir));
    for (const UserId id : catalog.list.ids) {
        for (const std::string& name : TRY(tree.home_names(id)).value_or(std::vector<std::string>())) {
            const auto owner = registered.contains(name) ? std::nullopt : tree.owner_of_home(id, name);
            if (!owner) continue;
            taken.try_emplace(*owner % kBlockSize,
                              concat(tree.homes().path(), '/', id, '/', name,
                                     " belongs to it; to delete that, run: multiuserctl clear-app --user ",
                                     id, " a", int64_t{*owner % kBlockSize} - kFirstApp));
        }
    }
    if (catalog.owner_ids(settings) != OwnerIds::None) {
        const HostIds host = TRY(HostIds::load());
        for (const auto& [id, holder] : host.holders()) taken.try_emplace(id, concat(holder, " has it"));
    }
    return taken;
}

Result<AppId> choose_app_id(const Catalog& catalog, const Settings& settings, std::optional<AppId> wanted) {
    const auto taken = TRY(taken_app_ids(catalog, settings));
    if (wanted) {
        const auto found = taken.find(wanted->value());
        if (found != taken.end()) return fail("app id ", *wanted, " is in use: ", found->second);
        return *wanted;
    }
    for (uint32_t id = kFirstApp; id < kFirstApp + kAppCount; ++id) {
        if (!taken.contains(id)) return *AppId::from(id);
    }
    return fail("all ", kAppCount, " app ids are in use; uninstall an app for all users");
}

// Returns its position in the list.
Result<size_t> ensure_registered(Registry& registry, const Settings& settings, const PackageName& name,
                                 std::optional<AppId> wanted, bool system) {
    const PackageList& packages = registry.catalog().packages;
    if (const auto position = packages.position_of(name)) {
        const Package package = packages.all()[*position];
        if (wanted && wanted != package.id) {
            return fail(name, " already has app id ", package.id, " on this host");
        }
        if (system && !package.system) TRY(registry.register_package(name, package.id, true));
    } else {
        TRY(registry.register_package(name, TRY(choose_app_id(registry.catalog(), settings, wanted)),
                                      system));
    }
    return *packages.position_of(name);
}

// The home goes last: while it is there, the id is not handed out again.
Status clear_account(Context& context, const Family& family, std::optional<AppId> app,
                     const std::string& home) {
    const UserId user = family.user().id;
    const Snapshot snapshot = TRY(family.snapshot());
    // With owner_ids = none, user 0's app ids are the host's.
    if (app && is_app(*app) && find_account(snapshot.index(), *Identity::from_number(uid_of(user, *app)))) {
        const UidSet uids = TRY(UidSet::of_app(user, *app));
        TRY(end_processes(uids));
        TRY(cancel_jobs(uids));
        TRY(sweep_leftovers(uids));
    }
    context.trash_to_empty.insert(user);
    return family.tree().discard_home(user, home);
}

Error not_installed(std::string_view name, std::string_view for_whom) {
    return fail(name, " is not installed for ", for_whom, "; see: multiuserctl list apps");
}

// Returns whether the user had the app, or files left of it.
Result<bool> uninstall_for(Context& context, UserId id, const PackageName& name) {
    const Family family = TRY(Family::lock(context, id));
    std::optional<AppId> to_sweep;
    {
        Registry registry = TRY(Registry::open(context.settings, Reading::Minimum));
        TRY(registry.refresh(id));
        const auto& packages = registry.catalog().packages.all();
        const auto position = registry.catalog().packages.position_of(name);
        const User& user = *TRY(registry.catalog().live_user(id));
        if (!position || (!user.has_package(*position) && !family.tree().owner_of_home(id, name.value()))) {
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
    TRY(clear_account(context, family, to_sweep, name.value()));
    return true;
}

// Returns whether the id was freed.
Result<bool> unregister_if_unused(const Context& context, const PackageName& name, bool even_if_system) {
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

// The app id that an installed package, or a word such as a24, stands for.
std::optional<AppId> installed_app(const Index& index, UserId user, const std::string& word) {
    if (const auto identity = Identity::from_name("u0_" + word); identity && identity->kind() == Kind::App) {
        return identity->app();
    }
    const auto app = find_package(index, word);
    return app && index.installed(user).has(app->bit) ? std::optional(app->id) : std::nullopt;
}

}  // namespace

Status verbs::install_app(Context& context, const Arguments& arguments) {
    TRY(context.caller.require_unrestricted("no_install_apps"));
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    std::optional<AppId> wanted;
    if (const auto text = arguments.find("--app-id")) {
        TRY(context.caller.require_root("choosing an id"));
        wanted = AppId::parse(*text);
        if (!wanted || !is_app(*wanted)) return wrong_usage("--app-id takes a number from 10000 to 19999");
    }
    const auto users = TRY(target_users(context, arguments));

    Registry registry = TRY(Registry::open(context.settings));
    const Catalog& catalog = registry.catalog();
    if (!is_for_all(arguments) && users.front() == kOwner &&
        catalog.owner_ids(context.settings) == OwnerIds::None) {
        return fail("user 0 has no accounts while owner_ids is none; name another user with --user");
    }
    const size_t position =
        TRY(ensure_registered(registry, context.settings, name, wanted, arguments.has("--system")));
    for (const UserId id : users) {
        if (!TRY(catalog.live_user(id))->has_package(position)) TRY(registry.set_installed(id, {name}, true));
    }
    TRY(registry.publish());
    say("Success: installed ", name, " with app id ", catalog.packages.all()[position].id, " for ",
        is_for_all(arguments) ? "all users" : concat("user ", users.front()));
    return {};
}

Status verbs::uninstall_app(Context& context, const Arguments& arguments) {
    TRY(context.caller.require_unrestricted("no_uninstall_apps"));
    TRY(context.caller.require_unrestricted("no_control_apps"));
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    const auto users = TRY(target_users(context, arguments));
    const std::string for_whom = is_for_all(arguments) ? "all users" : concat("user ", users.front());

    TRY(Snapshot::fresh_for_all(context.settings));
    bool changed = false;
    for (const UserId id : users) changed |= TRY(uninstall_for(context, id, name));
    changed |= TRY(unregister_if_unused(context, name, is_for_all(arguments)));
    if (!changed) return not_installed(name.value(), is_for_all(arguments) ? "anyone" : for_whom);
    TRY(conclude(context));
    say("Success: uninstalled ", name, " for ", for_whom);
    return {};
}

Status verbs::clear_app(Context& context, const Arguments& arguments) {
    TRY(context.caller.require_unrestricted("no_control_apps"));
    const std::string& word = arguments["PACKAGE"];
    const auto users = TRY(target_users(context, arguments));
    bool cleared = false;
    for (const UserId id : users) {
        const Family family = TRY(Family::lock(context, id));
        const auto app = installed_app(TRY(family.snapshot()).index(), id, word);
        if (app) TRY(clear_account(context, family, app, word));
        cleared = cleared || app;
    }
    if (!cleared) {
        return not_installed(word, is_for_all(arguments) ? "anyone" : concat("user ", users.front()));
    }
    TRY(conclude(context));
    say("Success: cleared ", word);
    return {};
}

}  // namespace multiuser
