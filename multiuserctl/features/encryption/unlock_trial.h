// A login unlocks its user in our session hook, and another module can still refuse it. libpam tells no
// module of that. So a process watches the login, and locks the user again unless the login proves to have
// been let in: by closing its session, or by running a program as the account.
#pragma once

#include "multiuserctl/state/context.h"

namespace multiuser {

// The caller holds the family's lock.
Status begin_unlock_trial(UserId id, const std::string& record);
// The work of the process that watches.
Status judge_unlock_trial(Context& context, UserId id, const std::string& record);

}  // namespace multiuser
