// An app is a name, a UID and a directory.
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/data_tree.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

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
    for (const auto& [id, user] : catalog.users) {
        for (const auto& [place, state] : user.places) {
            if (!is_app(place)) continue;
            taken.try_emplace(place.value(),
                              concat("user ", id, " has used it; to free it, run: multiuserctl ",
                                     "clear-app --user ", id, ' ', place_name(place)));
        }
    }
    if (catalog.owner_ids(settings) != OwnerIds::None) {
        const HostIds host = TRY(HostIds::load());
        for (const auto& [id, holder] : host.holders()) taken.try_emplace(id, concat(holder, " has it"));
    }
    return taken;
}

// One that was never used, or else the one freed longest ago.
Result<AppId> choose_app_id(Registry& registry, const Settings& settings, std::optional<AppId> wanted) {
    const auto taken = TRY(taken_app_ids(registry.catalog(), settings));
    const std::vector<AppId> freed = TRY(registry.retired()).apps;
    if (wanted) {
        const auto found = taken.find(wanted->value());
        if (found != taken.end()) return fail("app id ", *wanted, " is in use: ", found->second);
        return *wanted;
    }
    const std::set<AppId> used(freed.begin(), freed.end());
    for (uint32_t id = kFirstApp; id < kFirstApp + kAppCount; ++id) {
        if (!taken.contains(id) && !used.contains(*AppId::from(id))) return *AppId::from(id);
    }
    for (const AppId id : freed) {
        if (is_app(id) && !taken.contains(id.value())) return id;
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
        TRY(registry.register_package(name, TRY(choose_app_id(registry, settings, wanted)), system));
    }
    return *packages.position_of(name);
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

}  // namespace multiuser
