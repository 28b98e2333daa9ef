// Whenever one of its sessions ends, GDM jumps to its greeter, some time later. The session that was on the
// screen would be left unlocked behind what looks like a login screen. So before we end a session in the
// background, the one on the screen is put under guard: it is brought back, or else locked.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

// Returns whether there is now a session to guard, because ending these accounts ends another on the seat.
Result<bool> begin_screen_guard(const UidSet& ending);
// Looks once, and acts if the guarded session has left the screen. Returns whether to look again soon.
Result<bool> guard_screen();
// For when the session is meant to leave the screen.
Status end_screen_guard();

}  // namespace multiuser
