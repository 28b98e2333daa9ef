// Telling a person who has logged in or unlocked from a session that only came to the screen, as any does at
// Ctrl-Alt-F2. logind records no such event, so each look at the seat is compared with the earlier ones.
#pragma once

#include "multiuserctl/features/desktop/seat.h"

namespace multiuser {

struct SeatView {
    std::optional<SeatSession> shown;
    // The shown session is unlocked, and at the last look it was locked or not on the screen.
    bool has_arrived = false;
    // Someone has also passed a login: the session is new to the screen, or has been seen locked since, or a
    // greeter has just let its person in.
    bool has_proved_itself = false;
};

// The caller holds the seat's lock.
Result<SeatView> look_at_seat();

}  // namespace multiuser
