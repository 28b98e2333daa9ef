// The internal verbs that keep the current user and the machine's screen in step.
#include "multiuserctl/features/desktop/arrivals.h"
#include "multiuserctl/features/desktop/screen_guard.h"
#include "multiuserctl/flows/switching.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/verbs/arguments.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

constexpr useconds_t kGuardPollMicroseconds = 250000;
constexpr useconds_t kUnlockPollMicroseconds = 900000;

// Returns whether the screen still shows someone who is not the current user, and who may yet unlock.
Result<bool> switch_to_arrival(Context& context) {
    const SeatView view = TRY(look_at_seat());
    if (!view.shown || !view.shown->user()) return false;
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    // A directory's account may have such a number too.
    const auto shown = snapshot.index().user(certain(view.shown->user()));
    const UserId id = shown ? shown->family() : kOwner;
    const auto current = snapshot.index().user(current_user());
    const bool would_end_someone = current && ends_in_background(*current);
    if (!view.has_arrived || (would_end_someone && !view.has_proved_itself)) {
        return id != current_user() && (view.shown->is_locked || (would_end_someone && !view.shown->is_text));
    }
    if (const Status switched = multiuser::switch_user(context, id); !switched) {
        note(switched.error().message());
    }
    return false;
}

}  // namespace

// Runs while the session on the screen is under guard: see features/desktop/screen_guard.h.
Status verbs::keep_screen(Context& /*context*/, const Arguments& /*arguments*/) {
    while (TRY(guard_screen())) usleep(kGuardPollMicroseconds);
    return {};
}

// Makes whoever has come to the screen the current user. multiuser-seat.service runs this at each change.
Status verbs::follow_seat(Context& context, const Arguments& /*arguments*/) {
    if (!context.settings.follow_seat) return {};
    context.events.asked_by = "the seat";
    if (const auto guarded = guard_screen(); !guarded) note(guarded.error().message());
    const Lock looking = TRY(Lock::for_seat());
    if (!TRY(switch_to_arrival(context)) || !TRY(Lock::try_for_watching_seat())) return {};
    return start_in_background({MULTIUSERCTL_PATH, "await-unlock"}, "Wait for the screen to be unlocked");
}

// Unlocking changes no file that the service could watch, so follow-seat leaves a process that runs this.
Status verbs::await_unlock(Context& context, const Arguments& /*arguments*/) {
    context.events.asked_by = "the seat";
    auto watching = TRY(Lock::try_for_watching_seat());
    while (watching) {
        usleep(kUnlockPollMicroseconds);
        context.settings = TRY(Settings::load());
        // Under this lock, follow_seat either finds that nobody is watching or leaves a seat that is seen
        // here.
        const Lock looking = TRY(Lock::for_seat());
        if (!context.settings.follow_seat || !TRY(switch_to_arrival(context))) watching.reset();
    }
    return {};
}

}  // namespace multiuser
