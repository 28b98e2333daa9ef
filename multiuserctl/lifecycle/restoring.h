// Making a user from a backup, which may be damaged, or written to do harm.
#pragma once

#include "multiuserctl/archive/pax.h"
#include "multiuserctl/lifecycle/context.h"
#include "multiuserctl/rules/new_user.h"

namespace multiuser {

// Of `choices`, the login name, the id and the parent count.
Result<UserRecord> restore_user(Context& context, PaxReader& archive, const NewUser& choices);

}  // namespace multiuser
