// --as-caller: root acts for whoever ran sudo, and only as far as the table of verbs allows.
#pragma once

#include "multiuserctl/cli/commands.h"

namespace multiuser {

// Fails for any account but root and a person's own login account.
Result<Caller> sudo_caller(const Settings& settings);

// Finds the target user, and fails unless one of the command's grants covers the request. After that, a verb
// cannot misuse root through its arguments. A verb that needs no root runs as the caller. For any other, the
// target is pinned to its id, and each file argument leads to a copy that was read with the caller's rights.
Status admit_delegated(const Context& context, const Command& command, Arguments& arguments);

}  // namespace multiuser
