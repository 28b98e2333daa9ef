#include "multiuserctl/features/desktop/screen_guard.h"

#include <algorithm>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "multiuserctl/features/desktop/seat.h"
#include "multiuserctl/host/drop_in.h"
#include "multiuserctl/host/lock.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

// A jump this soon after a session has ended is taken to be the display manager's.
constexpr int64_t kJumpMilliseconds = 60000;
// GDM may jump twice for one session. Past this, a person is asking for the greeter.
constexpr int64_t kMostReturns = 2;

std::string guard_file() {
    return concat(paths::kRunDir, "/screen-guard");
}

struct Guard {
    std::string session;
    int64_t until = 0;
    int64_t returns = 0;
    // This greeter was running before the guard began, and is the only one that the screen is taken from.
    // GNOME's greeter, if it loses the screen while it starts, neither draws nor reads keys when it is next
    // shown, so that not even Ctrl-Alt-F2 works.
    std::string greeter;

    static Result<std::optional<Guard>> load() {
        const auto text = TRY(if_present(read_file(guard_file())));
        if (!text) return std::nullopt;
        std::string_view words = *text;
        Guard guard;
        guard.session = take_word(words);
        guard.until = parse_integer(take_word(words)).value_or(0);
        guard.returns = parse_integer(take_word(words)).value_or(0);
        guard.greeter = take_word(words);
        return guard;
    }

    Status renew() const {
        const int64_t later = milliseconds_now(CLOCK_MONOTONIC) + kJumpMilliseconds;
        TRY(write_drop_in(guard_file(), concat(session, ' ', later, ' ', returns, ' ', greeter)));
        return {};
    }

    [[nodiscard]] bool is_recent() const { return milliseconds_now(CLOCK_MONOTONIC) < until; }
};

}  // namespace

Result<bool> begin_screen_guard(const UidSet& ending) {
    const auto sessions = TRY(seat_sessions());
    const auto ends = [&](const SeatSession& session) { return ending.spans(session.uid); };
    const auto shown = std::ranges::find_if(sessions, &SeatSession::is_active);
    if (shown == sessions.end() || shown->is_greeter || ends(*shown) ||
        std::ranges::none_of(sessions, ends)) {
        return false;
    }
    const auto greeter = std::ranges::find_if(sessions, &SeatSession::is_greeter);
    const Guard guard{.session = shown->id, .greeter = greeter == sessions.end() ? "" : greeter->id};
    const Lock lock = TRY(Lock::for_screen_guard());
    TRY(guard.renew());
    return true;
}

Result<bool> guard_screen() {
    const Lock lock = TRY(Lock::for_screen_guard());
    auto guard = TRY(Guard::load());
    if (!guard) return false;
    if (TRY(id_on_screen()) == guard->session) return guard->is_recent();

    const auto sessions = TRY(seat_sessions());
    const auto guarded = std::ranges::find(sessions, guard->session, &SeatSession::id);
    if (guarded != sessions.end() && guarded->is_active) return true;
    if (guarded != sessions.end() && !guarded->is_locked) {
        const auto greeter = std::ranges::find(sessions, guard->greeter, &SeatSession::id);
        const bool shows_old_greeter = greeter != sessions.end() && greeter->is_active;
        if (guard->is_recent() && shows_old_greeter && guard->returns++ < kMostReturns &&
            show_session(*guarded)) {
            log_line(concat("brought session ", guarded->id, " back to the screen"));
            TRY(guard->renew());
            return true;
        }
        if (!TRY(lock_session(*guarded))) {
            note("session ", guarded->id,
                 " has left the screen, and was asked to lock, but has not confirmed that");
        }
    }
    TRY(write_drop_in(guard_file(), ""));
    return false;
}

Status end_screen_guard() {
    const Lock lock = TRY(Lock::for_screen_guard());
    TRY(write_drop_in(guard_file(), ""));
    return {};
}

}  // namespace multiuser
