// Wiping the guest: its files go, and its accounts stay.
#pragma once

#include "multiuserctl/state/family.h"

namespace multiuser {

// Whether this is a guest that has been logged in since its last wipe, and is not to be kept.
Result<bool> is_used_guest(const DataTree& tree, const UserFacts& user, const Settings& settings);
Result<bool> is_wipe_due(const Family& family);

// Leaves a guest that has an open login.
Status wipe_if_due(Family& family);
Status wipe_guest(Family& family);
Status reset_guest(Context& context, UserId id);

}  // namespace multiuser
