// The verbs that start, stop, switch and remove users.
#include "common/login/user_runtime.h"
#include "multiuserctl/lifecycle/lifecycle.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/current_user.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Status refuse_inside_hook() {
    return is_inside_hook() ? fail("a hook cannot start, stop, switch or remove users") : Status();
}

Status check_may_remove(const Caller& caller, const UserFacts& user) {
    TRY(refuse_inside_hook());
    if (user.id == kOwner) return fail("user 0 cannot be removed");
    if (user.is_profile()) return caller.require_unrestricted("no_remove_managed_profile");
    TRY(caller.require_admin("remove a user"));
    return caller.require_unrestricted("no_remove_user");
}

Status mark_ephemeral(const Settings& settings, UserId id) {
    Registry registry = TRY(Registry::open(settings));
    for (const auto& [member, user] : registry.catalog().users) {
        if (member != id && user.parent != id) continue;
        if (const UserRuntime runtime = TRY(UserRuntime::open(member)); !runtime.has_state()) {
            TRY(runtime.set_state(State::Shutdown));
        }
        TRY(registry.edit_user(member, [](UserFile& file) { file.record.set(Flag::Ephemeral, true); }));
    }
    return registry.publish();
}

// Marked first, so that a logout at this very moment is not missed.
Result<bool> remove_when_idle(Context& context, UserId id) {
    TRY(mark_ephemeral(context.settings, id));
    return id == current_user() ? Result<bool>(false) : remove_user(context, id, IfBusy::Leave);
}

}  // namespace

Status verbs::start_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(multiuser::start_user(context, TRY(find_managed_user(context, arguments["USER"])).id));
    say("Success: user started");
    return {};
}

Status verbs::stop_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(multiuser::stop_user(context, TRY(find_managed_user(context, arguments["USER"])).id,
                             IfBusy::Proceed));
    return {};
}

Status verbs::switch_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(context.caller.require_unrestricted("no_user_switch"));
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    return multiuser::switch_user(context, TRY(find_user(context, snapshot, arguments["USER"])).id);
}

Status verbs::remove_user(Context& context, const Arguments& arguments) {
    TRY(Snapshot::fresh_for_all(context.settings));
    const UserFacts user = TRY(find_managed_user(context, arguments["USER"]));
    TRY(check_may_remove(context.caller, user));
    if (arguments.has("--when-idle")) {
        if (!TRY(remove_when_idle(context, user.id))) {
            context.events.report(Event::InfoChanged, user.id);
            say("Success: user ", user.id, " set as ephemeral");
            return {};
        }
    } else if (!TRY(multiuser::remove_user(context, user.id,
                                           arguments.has("--force") ? IfBusy::Proceed : IfBusy::Leave))) {
        return fail("user ", user.id,
                    " has open logins; use --force to end them, or --when-idle to wait for them");
    }
    TRY(conclude(context));
    say("Success: removed user");
    return {};
}

Status verbs::reset_guest(Context& context, const Arguments& /*arguments*/) {
    TRY(refuse_inside_hook());
    TRY(context.caller.require_unrestricted("no_remove_user"));
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    for (const UserEntry& user : snapshot.live_users()) {
        if (!user.is_guest() || user.guest_to_remove) continue;
        TRY(context.caller.require_may_manage(user));
        TRY(multiuser::reset_guest(context, user.id));
        say("Success: wiped the guest");
        return {};
    }
    return fail("there is no guest; run: multiuserctl create-user --guest Guest");
}

Status verbs::get_current_user(Context& /*context*/, const Arguments& /*arguments*/) {
    say(current_user());
    return {};
}

Status verbs::get_started_user_state(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(snapshot_to_show());
    say(name_of(state_of(TRY(find_user(context, snapshot, arguments["USER"])).id)));
    return {};
}

}  // namespace multiuser
