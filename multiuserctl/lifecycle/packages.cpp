#include "multiuserctl/lifecycle/packages.h"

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

}  // namespace

std::vector<Package> unused_packages(const Catalog& catalog) {
    std::vector<Package> unused;
    for (size_t position = 0; const Package& package : catalog.packages.all()) {
        if (!package.by_default && !has_holder(catalog, position, std::nullopt)) unused.push_back(package);
        ++position;
    }
    return unused;
}

Status free_packages_of(Registry& registry, UserId id) {
    if (packages_only_of(registry.catalog(), id).empty()) return {};
    // Someone may have been given one of them by hand.
    for (const UserId other : registry.catalog().list.ids) TRY(registry.refresh(other));
    for (const PackageName& name : packages_only_of(registry.catalog(), id)) {
        TRY(registry.unregister_package(name));
    }
    return {};
}

}  // namespace multiuser
