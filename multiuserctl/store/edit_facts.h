// Changing one user's flags and marks, as each start and stop does, without reading the whole registry.
#pragma once

#include <functional>

#include "common/identity/user_facts.h"
#include "multiuserctl/host/settings.h"

namespace multiuser {

// Takes the registry's lock, writes the user's file with lastLoggedIn up to date, and publishes.
// `change` may be applied twice.
Status edit_facts(const Settings& settings, UserId id, const std::function<void(UserFacts&)>& change);

}  // namespace multiuser
