// Whether a login gets its uN_everybody group, which rules, restrictions and plain storage go by.
#pragma once

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

// glibc stops at the first source on that line to find a group, unless it is told to go on.
Status check_initgroups_line();

// False where the host has neither that line nor nscd, so that trying would only cost time.
bool is_group_lookup_in_doubt();
// Asks as any other program would, through nscd if that runs.
Status try_group_lookup(const std::string& account, UserId user);

}  // namespace multiuser
