// Keeping the current user and the machine's screen in step.
#pragma once

#include "multiuserctl/state/context.h"

namespace multiuser {

// The work of the process that sees to that.
Status keep_screen();

// Makes whoever has come to the screen the current user. multiuser-seat.service runs this at each change.
Status follow_seat(Context& context);
// Unlocking changes no file that the service could watch, so follow_seat leaves a process that does this.
Status await_unlock(Context& context);

}  // namespace multiuser
