// The verbs that start, stop and switch users.
#include "multiuserctl/features/desktop/screen_guard.h"
#include "multiuserctl/features/desktop/seat.h"
#include "multiuserctl/flows/starting.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/flows/switching.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/reserve.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::start_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(multiuser::start_user(context, TRY(find_fresh_user(context, arguments["USER"])).id));
    say("Success: user started");
    return {};
}

Status verbs::stop_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    const UserFacts user = TRY(find_fresh_user(context, arguments["USER"]));
    TRY(context.caller.require_may_stop(TRY(Snapshot::fresh(context.settings)).with_profiles(user)));
    if (user.is_ephemeral() && context.caller.is_admin()) allow_drawing_on_reserve();
    if (arguments.has("--force")) {
        TRY(stop_user_by_force(context, user.id));
    } else {
        TRY(multiuser::stop_user(context, user.id, IfBusy::Proceed));
    }
    return {};
}

Status verbs::switch_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const UserId id = TRY(find_user(context, snapshot, arguments["USER"])).id;
    if (!context.settings.follow_seat) return multiuser::switch_user(context, id);
    if (const auto shown = TRY(session_on_screen()); shown && shown->user() && context.caller.user &&
                                                     !context.caller.is_admin() &&
                                                     shown->user() != context.caller.user->id) {
        return fail("only an admin may take the screen from someone else")
            .advise("use the lock screen's button to switch users");
    }
    TRY(multiuser::switch_user(context, id));
    if (const auto shown = TRY(session_on_screen()); !shown || shown->user() != id) TRY(end_screen_guard());
    return hand_screen_to(id).within("user ", id, " is current, but not on the screen");
}

Status verbs::reset_guest(Context& context, const Arguments& /*arguments*/) {
    TRY(refuse_inside_hook());
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    for (const UserEntry& user : snapshot.live_users()) {
        if (!user.is_guest() || user.guest_to_remove) continue;
        TRY(multiuser::reset_guest(context, user.id));
        say("Success: wiped the guest");
        return {};
    }
    return fail("there is no guest").advise("run: multiuserctl create-user --guest Guest");
}

Status verbs::get_current_user(Context& /*context*/, const Arguments& /*arguments*/) {
    say(current_user());
    return {};
}

Status verbs::get_started_user_state(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(snapshot_to_show());
    say(describe_state(snapshot, TRY(find_user(context, snapshot, arguments["USER"]))));
    return {};
}

}  // namespace multiuser
