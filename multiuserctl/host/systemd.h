// What systemd keeps going for an account. Without systemd these do nothing, and a failure is only reported.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

void stop_user_managers(const UidSet& uids);
void disable_lingering(const std::string& account);

}  // namespace multiuser
