// Removing a user with its profiles. With `keep_data`, their files are moved aside.
#pragma once

#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/state/family.h"

namespace multiuser {

// Returns false if the user was left because it is busy. For root, IfBusy::Proceed also removes the current
// user, after a switch to user 0.
Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy, bool keep_data = false);

Status remove_family(Family& family, bool keep_data = false);
Status remove_member(const Family& family, const UserFacts& member);

// Fails if the host also uses one of the UIDs, because what that UID left outside its home cannot be cleared.
Status require_no_overlap(const UidSet& uids);

}  // namespace multiuser
