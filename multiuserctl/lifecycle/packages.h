// Freeing the app ids that nobody has any more.
#pragma once

#include "multiuserctl/store/registry.h"

namespace multiuser {

// Our own packages, other than system ones, that no user has.
std::vector<Package> unused_packages(const Catalog& catalog);

// Unregisters what only this user has, which is being removed. The caller publishes.
Status free_packages_of(Registry& registry, UserId id);

}  // namespace multiuser
