// Finding and ending the processes of a set of UIDs.
#pragma once

#include "common/login/user_runtime.h"
#include "multiuserctl/host/uid_set.h"

namespace multiuser {

// Stops their systemd user managers, sends TERM, and after a grace period KILL. Then waits for their
// logins to close, and kills the program that holds one which does not.
Status end_processes(const UidSet& uids);

// Whether the login has become its account, or has a descendant that runs another program as that account.
Result<bool> has_started_program(const OpenLogin& login);

// An app's session bus outlasts its logins, and does not count.
Result<bool> is_app_running(const UidSet& app);

}  // namespace multiuser
