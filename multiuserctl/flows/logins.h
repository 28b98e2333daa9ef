// What pam_multiuser has done for it at the start and the end of a login.
#pragma once

#include "multiuserctl/state/context.h"

namespace multiuser {

// Starts the user and makes the account's home. `record` names the waiting login, if this is one,
// and `ticket` unlocks the user if it is locked.
Status open_login(Context& context, const std::string& account, const std::optional<std::string>& record,
                  std::string_view ticket);
// Tears down a guest or an ephemeral user, if no login is left.
Status close_login(Context& context, UserId id);

// A login that hangs up or is killed closes nothing, so a process waits for this user's last one to end.
// The caller holds the family's lock, or has marked the user before it.
Status start_watching(UserId id);
// The work of the process that start_watching starts.
Status watch_logins(Context& context, UserId id);

}  // namespace multiuser
