// Changing which user is the current one.
#pragma once

#include "multiuserctl/state/family.h"

namespace multiuser {

Status switch_user(Context& context, UserId id);

// Whether a switch away from the user stops it.
bool ends_in_background(const UserFacts& user);

// For root, this first switches to user 0 if the user is the current one.
Result<Family> lock_in_background(Context& context, UserId id);

}  // namespace multiuser
