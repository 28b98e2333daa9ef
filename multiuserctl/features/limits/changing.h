// Putting new limits in force for a user who is not the guest.
#pragma once

#include "multiuserctl/state/family.h"

namespace multiuser {

// Fails, with the cure, if the host cannot enforce them.
Status require_enforceable(const Settings& settings, const UserFacts& user);

// `user` is the family's user with its new limits. Its directories must exist.
Status limit_disk(const Family& family, const UserFacts& user);
Status limit_processes(const Limits& before, const UserFacts& user);

}  // namespace multiuser
