// Which user is in the foreground. It is user 0 after a boot.
#pragma once

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

// Needs no privilege.
UserId current_user();
// The caller holds the lock for switching.
Status set_current_user(UserId id);

}  // namespace multiuser
