// The machine's own screen, as logind has it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

struct SeatSession {
    std::string id;
    std::string object;  // Its path on the system bus.
    uint32_t uid = 0;
    bool is_greeter = false;
    bool is_text = false;
    bool is_active = false;
    bool is_locked = false;

    // A host account counts as user 0, and an app as nobody.
    [[nodiscard]] std::optional<UserId> user() const;
};

// Empty if there is no logind.
Result<std::vector<SeatSession>> seat_sessions();
// Nothing if the screen shows no session, or there is no logind.
Result<std::optional<SeatSession>> session_on_screen();
// Returns only the id of the session on the screen, which is quicker. The id is empty if there is none.
Result<std::string> id_on_screen();

Status show_session(const SeatSession& session);
// Returns whether the session then says that it is locked. One with no screen locker ignores the request.
Result<bool> lock_session(const SeatSession& session);
// Locks the session that is on the screen. Then shows the user's own if that is locked, or else the greeter.
Status hand_screen_to(UserId user);

// multiuser-seat.service runs only while this is on.
Status set_following(bool follows);

}  // namespace multiuser
