// Stopping a user. That also stops its profiles, wipes a guest and removes an ephemeral user.
#pragma once

#include <string_view>

#include "multiuserctl/state/family.h"

namespace multiuser {

// What to do about a user who has an open login, or whose profile has one.
enum class IfBusy { Proceed, Leave };

// Returns false if the user was left running because it is busy.
Result<bool> stop_user(Context& context, UserId id, IfBusy if_busy);
// For root, this also stops the current user, after a switch to user 0.
Status stop_user_by_force(Context& context, UserId id);

Status stop_family(Family& family);
// Ends the member's processes and marks it stopped, and does nothing else.
Status halt_member(const Family& family, const UserFacts& member);
Status end_accounts(const UidSet& uids);

// Fails for user 0 and the current user. `done` completes the refusal, as "stopped" does.
Status require_background(UserId id, std::string_view done);
Result<bool> may_proceed(const Family& family, IfBusy if_busy);

}  // namespace multiuser
