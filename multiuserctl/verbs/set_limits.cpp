#include "multiuserctl/features/limits/changing.h"
#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/features/limits/guest_disk.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/host/limit_kinds.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<Limits> read_limits(Limits limits, const Arguments& arguments, const Caller& caller) {
    for (const LimitKind& option : kLimitKinds) {
        const auto text = arguments.find(concat("--", option.name));
        if (!text) continue;
        const auto amount = option.parse(*text);
        if (!amount) return wrong_usage("--", option.name, " takes ", option.expected);
        limits.*option.field = *amount;
        // An admin may be able to log in as a user that they have made.
        const uint64_t callers = caller.user ? caller.user->limits.*option.field : 0;
        if (callers != 0 && (limits.*option.field == 0 || limits.*option.field > callers)) {
            return fail("--", option.name, ' ', *text, " is more than your own limit").advise("ask root");
        }
    }
    return limits;
}

Status store_limits(const Settings& settings, UserId id, const Limits& limits) {
    Registry registry = TRY(Registry::open_for(settings, {id}));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record.limits = limits; }));
    return registry.publish();
}

// A filesystem's size is not changed under files, so the guest is wiped onto a new one.
Status resize_guest(Context& context, Family& family, const Limits& limits) {
    const UserFacts guest = family.user();
    if (limits.disk != 0 && limits.disk < kSmallestGuestDisk) {
        return fail("the guest's disk must be 16M or more");
    }
    if (TRY(has_open_login(guest.id)) ||
        (context.settings.keep_guest_data && TRY(TRY(family.tree())->may_have_been_used(guest.id)))) {
        return fail("a new disk for the guest would lose its files")
            .advise("first run: multiuserctl reset-guest");
    }
    if (!guest.has_own_disk() && TRY(family.tree())->homes().is_mount_root(concat(guest.id))) {
        return fail("the guest has a filesystem of its own already");
    }
    TRY(store_limits(context.settings, guest.id, limits));
    Status wiped = wipe_guest(family);
    if (wiped) return {};
    TRY(store_limits(context.settings, guest.id, guest.limits));
    TRY(wipe_guest(family));
    return wiped;
}

}  // namespace

Status verbs::set_limits(Context& context, const Arguments& arguments) {
    if (arguments.values.size() == 1) {
        return wrong_usage("say what to limit").advise("see: multiuserctl set-limits --help");
    }
    TRY(refuse_inside_hook());
    Family family = TRY(Family::lock(context, TRY(find_fresh_user(context, arguments["USER"])).id));
    UserFacts user = family.user();
    if (user.id == kOwner) {
        return fail("user 0's ids are the host's, and cannot be limited").advise("name another user");
    }
    const Limits before =
        std::exchange(user.limits, TRY(read_limits(family.user().limits, arguments, context.caller)));
    TRY(require_controllers(user.limits));
    if (user.limits.disk != before.disk ||
        (arguments.has("--disk") && before.disk != 0 && !user.is_guest())) {
        if (!user.is_guest() && user.limits.disk != 0) TRY(prepare_directories(family, family.user()));
        TRY(user.is_guest() ? resize_guest(context, family, user.limits) : limit_disk(family, user));
    }
    TRY(limit_processes(before, user));
    TRY(store_limits(context.settings, user.id, user.limits));
    context.events.report(Event::InfoChanged, user.id);
    return require_limits_in_force(user.id, user.limits);
}

}  // namespace multiuser
