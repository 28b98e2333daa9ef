// Starting, stopping, switching and removing users. Each call takes the locks that it needs.
#pragma once

#include "multiuserctl/features/encryption/secret.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

enum class IfBusy { Proceed, Leave };

// Whether a switch away from the user stops it.
bool ends_in_background(const UserFacts& user);

Status start_user(Context& context, UserId id);
// Starts it too.
Status unlock_user(Context& context, UserId id, const Secret& key);
Status switch_user(Context& context, UserId id);

// Also stops its profiles, wipes a guest and removes an ephemeral user.
// Both return false if the user was left because it, or a profile, has an open login.
Result<bool> stop_user(Context& context, UserId id, IfBusy if_busy);
// For root, this and remove_user's IfBusy::Proceed also take the current user, after a switch to user 0.
Status stop_user_by_force(Context& context, UserId id);
Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy, bool keep_data = false);

Status reset_guest(Context& context, UserId id);

// Applies max_running_users, brings the desktop up to date, runs the remaining hooks and empties the trash.
Status conclude(Context& context);

}  // namespace multiuser
