#include "multiuserctl/flows/stopping.h"

#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/switching.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/edit_record.h"
#include "multiuserctl/state/current_user.h"

namespace multiuser {
namespace {

Status stop_member(const Family& family, const UserFacts& member) {
    if (member.is_ephemeral()) return remove_member(family, member);
    TRY(halt_member(family, member));
    TRY(ask_features(&Feature::stop, family, member));
    return unless_disk_is_full(edit_record(family.settings(), member.id, [](UserFacts&) {}));
}

}  // namespace

Status end_accounts(const UidSet& uids) {
    TRY(ask_features(&Feature::end_processes, uids));
    return end_processes(uids);
}

Status halt_member(const Family& family, const UserFacts& member) {
    const bool was_started = state_of(member.id) != State::Shutdown;
    if (was_started) {
        TRY(set_state_of(member.id, State::Stopping));
        family.context().events.announce(Event::Stopping, member.id);
    }
    TRY(end_accounts(TRY(family.uids_of(member))));
    if (!was_started) return {};
    TRY(set_state_of(member.id, State::Shutdown));
    family.context().events.report(Event::Stopped, member.id);
    return {};
}

Status stop_family(Family& family) {
    if (family.user().is_ephemeral()) return remove_family(family);
    if (family.user().is_guest() && !family.tree()) return halt_member(family, family.user());
    if (TRY(is_wipe_due(family))) return wipe_guest(family);
    // A profile that will not stop must not keep its parent running.
    Status outcome;
    for (const UserFacts& member : TRY(family.members())) {
        Status stopped = stop_member(family, member);
        if (stopped) continue;
        if (!outcome) note(outcome.error().message());
        outcome = std::move(stopped);
    }
    return outcome ? ask_features(&Feature::close_files, family) : outcome;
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

Result<bool> stop_user(Context& context, UserId id, IfBusy if_busy) {
    Family family = TRY(Family::lock_live(context, id));
    TRY(require_background(id, "stopped"));
    if (!TRY(may_proceed(family, if_busy))) return false;
    TRY(stop_family(family));
    return true;
}

Status stop_user_by_force(Context& context, UserId id) {
    Family family = TRY(lock_in_background(context, id));
    if (family.user().partial) return no_such_user(id);
    TRY(require_background(id, "stopped"));
    return stop_family(family);
}

}  // namespace multiuser
