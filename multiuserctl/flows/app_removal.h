// Clearing and uninstalling an app.
#pragma once

#include <string>

#include "common/identity/names.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

// `word` is a package, or an account such as a24. Returns whether the user has that app.
Result<bool> stop_for(Context& context, UserId id, const std::string& word);
Result<bool> clear_for(Context& context, UserId id, const std::string& word);

// Returns whether the user had the app, or files left of it.
Result<bool> uninstall_for(Context& context, UserId id, const PackageName& name);

// Returns whether the app id was freed.
Result<bool> unregister_if_unused(const Context& context, const PackageName& name, bool even_if_system);

}  // namespace multiuser
