// Starting a user.
#pragma once

#include "multiuserctl/state/family.h"

namespace multiuser {

Status start_user(Context& context, UserId id);

// Fails for a user that is partial, disabled or marked for removal.
Result<Family> lock_startable(Context& context, UserId id);
// For a guest, this first does a wipe that is due.
Status start_locked_user(Family& family);
Status start_profiles(Family& family);
Status start_member(const Family& family, const UserFacts& member);

}  // namespace multiuser
