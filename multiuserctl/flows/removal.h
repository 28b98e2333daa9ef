// Removing a user with its profiles.
#pragma once

#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/state/family.h"

namespace multiuser {

enum class Remains {
    Deleted,
    Kept,      // The whole user is kept, and undo-remove brings it back.
    SetAside,  // Only the files are kept. This is for a user who was never whole.
};

// Returns false if the user was left because it is busy. For root, IfBusy::Proceed also removes the current
// user, after a switch to user 0.
Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy, Remains remains = Remains::Deleted);

// Removes many users, and keeps their data, with one walk of the host's shared directories for them all.
// Calls `on_done` for each with what remove_user would return.
void remove_and_keep_all(Context& context, const std::vector<UserId>& ids, IfBusy if_busy,
                         const std::function<void(UserId, const Result<bool>&)>& on_done);

// A removal that was cut short goes on as it began, whatever `remains` says.
Status remove_family(Family& family, Remains remains = Remains::Deleted);
Status remove_member(const Family& family, const UserFacts& member);

// Fails if the host also uses one of the UIDs, because what that UID left outside its home cannot be cleared.
Status require_no_overlap(const UidSet& uids);

}  // namespace multiuser
