#include "multiuserctl/flows/switching.h"

#include "multiuserctl/flows/starting.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/current_user.h"

namespace multiuser {
namespace {

// Anyone may switch, so for a caller who could not have stopped this user, nothing in use is ended.
// The switch is done by now, so a failure here is only reported.
void leave_behind(Context& context, UserId id) {
    const auto snapshot = Snapshot::fresh(context.settings, id);
    const auto user = snapshot ? snapshot->index().user(id) : std::nullopt;
    if (!user || !ends_in_background(*user)) return;
    const bool may_stop = static_cast<bool>(context.caller.require_may_stop(snapshot->with_profiles(*user)));
    const auto is_unused = [](const UserFacts& member) {
        return member.is_ephemeral() && last_login_of(member.family()) == 0 && last_login_of(member.id) == 0;
    };
    if (!may_stop && std::ranges::any_of(snapshot->with_profiles(*user), is_unused)) return;
    if (const auto stopped = stop_user(context, id, may_stop ? IfBusy::Proceed : IfBusy::Leave); !stopped) {
        note("user ", id, " was not stopped: ", stopped.error().message());
    }
}

// The caller holds the lock for switching.
Status make_current(Context& context, UserId id) {
    const UserId previous = current_user();
    {
        Family family = TRY(lock_startable(context, id));
        if (family.user().is_profile()) {
            return fail("user ", id, " is a profile").advise("switch to its parent instead");
        }
        if (previous == id) return {};
        context.events.announce(Event::Switching, id);
        // A login time would count as an ephemeral user's one login, so only a caller who may remove that
        // user sets it.
        if (!family.user().is_ephemeral() || context.caller.require_may_stop({family.user()})) {
            TRY(TRY(UserRuntime::open(id)).note_login_time());
        }
        TRY(start_locked_user(family));
        TRY(start_profiles(family));
        // The current user is set under the user's lock, so that a stop or a removal either came first or
        // sees the change.
        TRY(set_current_user(id));
    }
    context.events.report(Event::Background, previous);
    context.events.report(Event::Foreground, id);
    context.events.report(Event::Switched, id);
    context.events.deliver();
    // The user just left may be the one that the limit can now stop.
    context.started.insert(id);
    return {};
}

}  // namespace

bool ends_in_background(const UserFacts& user) {
    return user.ends_with_logout() || (user.id != kOwner && user.restrictions.has("no_run_in_background"));
}

Status switch_user(Context& context, UserId id) {
    std::optional<Lock> queue;
    if (context.caller.user) queue = TRY(Lock::for_peoples_switches());
    const Lock switching = TRY(Lock::for_switching());
    const UserId previous = current_user();
    TRY(make_current(context, id));
    if (previous != id) leave_behind(context, previous);
    return {};
}

// Anyone can make a user the current one, again and again. So root switches away from the user, and takes its
// lock before anyone can switch back.
Result<Family> lock_in_background(Context& context, UserId id) {
    if (context.caller.user) return Family::lock(context, id);
    const Lock switching = TRY(Lock::for_switching());
    if (id == current_user()) TRY(make_current(context, kOwner));
    return Family::lock(context, id);
}

}  // namespace multiuser
