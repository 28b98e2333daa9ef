// Turning a local account into a person: copy its home, compare, commit, and only then take the old one away.
#pragma once

#include "common/registry/user_file.h"
#include "multiuserctl/host/local_account.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

// Fails for what can be known beforehand.
Result<UserRecord> plan_import(const Context& context, const LocalAccount& account);
Status import_account(Context& context, const LocalAccount& account, UserRecord& record);

}  // namespace multiuser
