#include "multiuserctl/features/desktop/arrivals.h"

#include "common/base/paths.h"
#include "common/login/user_runtime.h"
#include "common/os/fd.h"
#include "multiuserctl/host/drop_in.h"

namespace multiuser {

Result<SeatView> look_at_seat() {
    // The sessions that have been on the screen unlocked, and have not been seen locked since.
    const std::string open_file = concat(paths::kRunDir, "/open-sessions");
    const std::string were_open = TRY(if_present(read_file(open_file))).value_or("");
    std::vector<std::string> are_open;
    SeatView view;
    for (const SeatSession& session : TRY(seat_sessions())) {
        if (session.is_active) view.shown = session;
        if (!session.is_locked && (session.is_active || lists_word(were_open, session.id))) {
            are_open.push_back(session.id);
        }
    }
    TRY(write_drop_in(open_file, join(are_open, " ")));

    const std::string unlocked = view.shown && !view.shown->is_locked ? view.shown->id : "";
    view.has_arrived =
        TRY(write_drop_in(concat(paths::kRunDir, "/on-screen"), unlocked)) && !unlocked.empty();
    const auto user = view.has_arrived && view.shown ? view.shown->user() : std::nullopt;
    const bool was_greeted =
        user && last_login_of(*user) != 0 && TRY(UserRuntime::open(*user)).take_greeting();
    view.has_proved_itself = view.has_arrived && (was_greeted || !lists_word(were_open, unlocked));
    return view;
}

}  // namespace multiuser
