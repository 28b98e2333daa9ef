// Giving out app ids, and freeing those that nobody has any more.
#pragma once

#include "multiuserctl/registry/registry.h"

namespace multiuser {

// Without `wanted`, returns an app id that was never used, or else the id that was freed longest ago.
Result<AppId> choose_app_id(Registry& registry, const Settings& settings, std::optional<AppId> wanted);
// Returns its position in the list.
Result<size_t> ensure_registered(Registry& registry, const Settings& settings, const PackageName& name,
                                 std::optional<AppId> wanted, bool system);

// Our own packages, other than system ones, that no user has.
std::vector<Package> unused_packages(const Catalog& catalog);

// Unregisters what only this user has, which is being removed. The caller publishes.
Status free_packages_of(Registry& registry, UserId id);

}  // namespace multiuser
