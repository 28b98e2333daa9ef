// The work that waits until a command has released every lock.
#pragma once

#include "multiuserctl/state/context.h"

namespace multiuser {

// Applies max_running_users, tells the features what changed, runs the remaining hooks and empties the trash.
Status conclude(Context& context);

}  // namespace multiuser
