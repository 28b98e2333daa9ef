// Ending every process of a set of UIDs.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

// Stops their systemd user managers, sends TERM, and after a grace period KILL. Then waits for their
// logins to close, and kills the program that holds one which does not.
Status end_processes(const UidSet& uids);

}  // namespace multiuser
