// Starting, stopping, switching and removing users. Each call takes the locks that it needs.
#pragma once

#include "multiuserctl/lifecycle/context.h"

namespace multiuser {

enum class IfBusy { Proceed, Leave };

Status start_user(Context& context, UserId id);
Status switch_user(Context& context, UserId id);

// Also stops its profiles, wipes a guest and removes an ephemeral user.
// Both return false if the user was left because it, or a profile, has an open login.
Result<bool> stop_user(Context& context, UserId id, IfBusy if_busy);
Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy);

Status reset_guest(Context& context, UserId id);

// Starts the user and makes the account's home. `record` names the waiting login, if this is one.
Status open_login(Context& context, const std::string& account, const std::optional<std::string>& record);
// Tears down a guest or an ephemeral user, if no login is left.
Status close_login(Context& context, UserId id);

// Applies max_running_users, runs the remaining hooks and empties the trash.
Status conclude(Context& context);

}  // namespace multiuser
