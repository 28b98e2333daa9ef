#include "multiuserctl/flows/lifecycle.h"

#include <algorithm>

#include "multiuserctl/features/desktop/menu.h"
#include "multiuserctl/flows/family.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/state/current_user.h"

namespace multiuser {
namespace {

Result<Family> lock_live(Context& context, UserId id) {
    Family family = TRY(Family::lock(context, id));
    if (family.user().partial) return no_such_user(id);
    return family;
}

Result<Family> lock_startable(Context& context, UserId id) {
    Family family = TRY(lock_live(context, id));
    if (family.user().guest_to_remove) return no_such_user(id);
    if (family.user().is(Flag::Disabled)) {
        return fail("user ", id, " is disabled").advise("first run: multiuserctl enable-user ", id);
    }
    return family;
}

Status require_background(UserId id, std::string_view done) {
    if (id == kOwner) return fail("user 0 cannot be ", done);
    if (id == current_user()) {
        return fail("the current user cannot be ", done)
            .advise("first run: multiuserctl switch-user 0 (or as root, add --force)");
    }
    return {};
}

Result<bool> may_proceed(const Family& family, IfBusy if_busy) {
    return if_busy == IfBusy::Proceed ? Result<bool>(true) : family.claim_idle();
}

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

Status apply_running_limit(Context& context) {
    const auto started = std::exchange(context.started, {});
    if (started.empty() || !context.settings.max_running_users) return {};
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    std::vector<UserId> running;
    std::vector<std::pair<int64_t, UserId>> background;
    const UserId current = current_user();
    for (const UserEntry& user : snapshot.live_users()) {
        if (state_of(user.id) == State::Shutdown) continue;
        running.push_back(user.id);
        if (user.id == kOwner || user.family() == current || started.contains(user.id)) continue;
        background.emplace_back(last_use_of(user.id), user.id);
    }
    std::ranges::sort(background);
    for (const auto& [last_used, id] : background) {
        std::erase_if(running, [](UserId user) { return state_of(user) == State::Shutdown; });
        if (running.size() <= *context.settings.max_running_users) break;
        // Starting others is open to anyone, and must not be a way to remove a user or to stop someone else.
        const auto members = snapshot.with_profiles(TRY(snapshot.live_user(id)));
        if (std::ranges::any_of(members, &UserFacts::is_ephemeral) ||
            !context.caller.require_may_stop(members)) {
            continue;
        }
        if (const auto stopped = stop_user(context, id, IfBusy::Leave); !stopped) {
            note(stopped.error().message());
        }
    }
    return {};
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
        // It would count as an ephemeral user's one login.
        if (!family.user().is_ephemeral() || context.caller.require_may_stop({family.user()})) {
            TRY(TRY(UserRuntime::open(id)).note_login_time());
        }
        TRY(family.start());
        TRY(family.start_profiles());
        // Under the user's lock, so that a stop or a removal either came first or sees this.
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

// Anyone can make a user the current one, again and again. So root switches away from the user, and takes its
// lock before anyone can switch back.
Result<Family> lock_in_background(Context& context, UserId id) {
    if (context.caller.user) return Family::lock(context, id);
    const Lock switching = TRY(Lock::for_switching());
    if (id == current_user()) TRY(make_current(context, kOwner));
    return Family::lock(context, id);
}

}  // namespace

bool ends_in_background(const UserFacts& user) {
    return user.ends_with_logout() || (user.id != kOwner && user.restrictions.has("no_run_in_background"));
}

Status start_user(Context& context, UserId id) {
    return TRY(lock_startable(context, id)).start();
}

Status unlock_user(Context& context, UserId id, const Secret& key) {
    Family family = TRY(Family::lock(context, id));
    // The user is now meant to be unlocked, whatever becomes of a login that has just unlocked it.
    TRY(TRY(UserRuntime::open(id)).end_trial());
    if (!is_locked(context.settings.data_dir, family.user())) return family.start();
    TRY(family.unlock(key));
    if (Status started = family.start(); !started) {
        TRY(family.lock_files());
        return started;
    }
    context.events.report(Event::Unlocked, id);
    return {};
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

Result<bool> stop_user(Context& context, UserId id, IfBusy if_busy) {
    Family family = TRY(lock_live(context, id));
    TRY(require_background(id, "stopped"));
    if (!TRY(may_proceed(family, if_busy))) return false;
    TRY(family.stop());
    return true;
}

Status stop_user_by_force(Context& context, UserId id) {
    Family family = TRY(lock_in_background(context, id));
    if (family.user().partial) return no_such_user(id);
    TRY(require_background(id, "stopped"));
    return family.stop();
}

Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy, bool keep_data) {
    Family family =
        TRY(if_busy == IfBusy::Proceed ? lock_in_background(context, id) : Family::lock(context, id));
    TRY(require_background(id, "removed"));
    if (!TRY(may_proceed(family, if_busy))) return false;
    TRY(family.remove(keep_data));
    return true;
}

Status reset_guest(Context& context, UserId id) {
    return TRY(lock_live(context, id)).wipe_guest();
}

Status conclude(Context& context) {
    // Whatever was asked for is done, and a login that is waiting for us must not fail over this.
    if (const Status applied = apply_running_limit(context); !applied) note(applied.error().message());
    if (has_published() || !context.events.changed.empty()) update_desktop(context);
    context.events.deliver();
    for (const UserId id : std::exchange(context.trash_to_empty, {})) {
        const Status emptied = TRY(DataTree::open(context.settings.data_dir)).empty_trash(id);
        if (!emptied) {
            return emptied.error().advise("the files are out of reach, and multiuserctl gc tries again");
        }
    }
    return {};
}

}  // namespace multiuser
