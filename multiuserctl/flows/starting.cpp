#include "multiuserctl/flows/starting.h"

#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/edit_record.h"

namespace multiuser {

Status start_member(const Family& family, const UserFacts& member) {
    TRY(prepare_directories(family, member));
    if (state_of(member.id) == State::Running) return {};
    TRY(ask_features(&Feature::start, family, member));
    TRY(set_state_of(member.id, State::Booting));
    if (!member.is(Flag::Initialized)) family.context().events.announce(Event::Initialize, member.id);
    family.context().events.announce(Event::Starting, member.id);
    const auto initialize = [](UserFacts& user) { user.set(Flag::Initialized, true); };
    if (Status noted = unless_disk_is_full(edit_record(family.settings(), member.id, initialize)); !noted) {
        TRY(set_state_of(member.id, State::Shutdown));
        return noted;
    }
    TRY(set_state_of(member.id, State::Running));
    family.context().events.report(Event::Started, member.id);
    family.context().started.insert(member.id);
    return {};
}

Status start_locked_user(Family& family) {
    TRY(wipe_if_due(family));
    return start_member(family, family.user());
}

Status start_profiles(Family& family) {
    for (const UserFacts& member : TRY(family.members())) {
        if (member.parent && !member.partial && !member.is(Flag::Disabled)) TRY(start_member(family, member));
    }
    return {};
}

Result<Family> lock_startable(Context& context, UserId id) {
    Family family = TRY(Family::lock_live(context, id));
    if (family.user().guest_to_remove) return no_such_user(id);
    if (family.user().is(Flag::Disabled)) {
        return fail("user ", id, " is disabled").advise("first run: multiuserctl enable-user ", id);
    }
    return family;
}

Status start_user(Context& context, UserId id) {
    Family family = TRY(lock_startable(context, id));
    return start_locked_user(family);
}

}  // namespace multiuser
