#include "multiuserctl/flows/packages.h"

#include <algorithm>

#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {
namespace {

bool has_holder(const Catalog& catalog, size_t position, std::optional<UserId> other_than) {
    return std::ranges::any_of(catalog.users, [&](const auto& entry) {
        return entry.first != other_than && entry.second.has_package(position);
    });
}

std::vector<PackageName> packages_only_of(const Catalog& catalog, UserId id) {
    std::vector<PackageName> names;
    for (size_t position = 0; const Package& package : catalog.packages.all()) {
        if (!package.system && catalog.users.at(id).has_package(position) &&
            !has_holder(catalog, position, id)) {
            names.push_back(package.name);
        }
        ++position;
    }
    return names;
}

// Gets the removal's label, and the package if the app id has one.
Status for_each_kept_app(const RegistryFiles& files,
                         const std::function<void(AppId, const std::string&, const PackageName*)>& visit) {
    for (const KeptName& name : TRY(KeptUsers(files).names())) {
        const KeptUser kept = TRY(KeptUsers(files).read(name));
        for (const auto& [package, id] : apps_in(kept.notes)) visit(id, name.label(), &package);
        for (const auto& [place, state] : kept.record.places) {
            if (is_app(place)) visit(place, name.label(), nullptr);
        }
    }
    return {};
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

}  // namespace

Result<AppId> choose_app_id(Registry& registry, const Settings& settings, std::optional<AppId> wanted) {
    TRY(registry.include_holders_of_free_ids());
    auto taken = TRY(taken_app_ids(registry.catalog(), settings));
    TRY(for_each_kept_app(registry.files(), [&](AppId id, const std::string& label,
                                                const PackageName* /*package*/) {
        taken.try_emplace(id.value(), concat("the removed user ", label,
                                             " has it; to free it, run: multiuserctl purge-removed ", label));
    }));
    const std::vector<AppId> freed = TRY(registry.retired()).apps;
    if (wanted) {
        const auto found = taken.find(wanted->value());
        if (found != taken.end()) return fail("app id ", *wanted, " is in use: ", found->second);
        return *wanted;
    }
    const std::set<AppId> used(freed.begin(), freed.end());
    for (uint32_t id = kFirstApp; id < kFirstApp + kAppCount; ++id) {
        if (!taken.contains(id) && !used.contains(certain(AppId::from(id)))) return certain(AppId::from(id));
    }
    for (const AppId id : freed) {
        if (is_app(id) && !taken.contains(id.value())) return id;
    }
    return fail("all ", kAppCount, " app ids are in use").advise("uninstall an app for all users");
}

Result<size_t> ensure_registered(Registry& registry, const Settings& settings, const PackageName& name,
                                 std::optional<AppId> wanted, bool system) {
    const PackageList& packages = registry.catalog().packages;
    if (const auto position = packages.position_of(name)) {
        const Package package = packages.all()[*position];
        if (wanted && wanted != package.id) {
            return fail(name, " already has app id ", package.id, " on this host")
                .advise("leave out --app-id");
        }
        if (system && !package.system) TRY(registry.register_package(name, package.id, true));
    } else {
        // A kept user's files have the id that the package had, so the package gets that id again.
        std::optional<AppId> kept;
        TRY(for_each_kept_app(registry.files(),
                              [&](AppId id, const std::string& /*label*/, const PackageName* package) {
                                  if (package && *package == name) kept = id;
                              }));
        if (kept && wanted && wanted != kept) {
            return fail(name, " has app id ", *kept, " in a removed user who is kept")
                .advise("leave out --app-id");
        }
        TRY(registry.register_package(name, kept ? *kept : TRY(choose_app_id(registry, settings, wanted)),
                                      system));
    }
    return certain(packages.position_of(name));
}

std::vector<Package> unused_packages(const Catalog& catalog) {
    std::vector<Package> unused;
    for (size_t position = 0; const Package& package : catalog.packages.all()) {
        if (!package.by_default && !has_holder(catalog, position, std::nullopt)) unused.push_back(package);
        ++position;
    }
    return unused;
}

Status free_packages_of(Registry& registry, UserId id) {
    TRY(registry.include_other_holders_of_packages(id));
    if (packages_only_of(registry.catalog(), id).empty()) return {};
    TRY(registry.widen());
    // Someone may have been given one of them by hand.
    for (const UserId other : registry.catalog().list.ids) TRY(registry.refresh(other));
    for (const PackageName& name : packages_only_of(registry.catalog(), id)) {
        TRY(registry.unregister_package(name));
    }
    return {};
}

}  // namespace multiuser
