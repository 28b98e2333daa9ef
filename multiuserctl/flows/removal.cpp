#include "multiuserctl/flows/removal.h"

#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/switching.h"
#include "multiuserctl/registry/edit_facts.h"
#include "multiuserctl/state/journal.h"
#include "multiuserctl/traces/traces.h"
#include "multiuserctl/tree/leftovers.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

Status mark_partial(const Settings& settings, UserId id, bool keep_data) {
    return edit_facts(settings, id, [&](UserFacts& user) {
        user.partial = true;
        user.keep_data = user.keep_data || keep_data;
    });
}

Status keep_files(const DataTree& data, const UserFacts& user, const UidSet& uids) {
    TRY(data.keep_user(user.id));
    return keep_spools(uids, [&]() -> Result<Directory> {
        const Directory aside = TRY(data.homes().ensure(kAside, kPrivateDirectory));
        Directory keep = TRY(aside.ensure(concat(user.id, "-spools-", user.serial), kPrivateDirectory));
        TRY(aside.sync());
        return keep;
    });
}

Status purge_member(const Family& family, const UserFacts& member) {
    TRY(halt_member(family, member));
    const DataTree& data = *TRY(family.tree());
    const UidSet uids = TRY(family.uids_of(member));
    const Snapshot now = TRY(family.snapshot());
    for (const auto& [place, state] : places_of(now.index(), member.id)) {
        if (!require_mounted(now.index(), member.id, place)) {
            note("left as it is: the filesystem of ", path_of_place(now.index(), member.id, place),
                 ", which is not mounted");
        }
    }
    if (const Status alone = require_no_overlap(uids); !alone) note(alone.error().message());

    const auto is_kept = [&](UserId id) { return now.index().user(id).value_or(UserEntry()).keep_data; };
    const bool keeps = is_kept(member.id) || is_kept(member.family());
    TRY(close_leftovers_of_user(data, member.id, uids, keeps ? Volumes::Kept : Volumes::Emptied));
    const auto discard_and_clear = [&]() -> Status {
        TRY(keeps ? keep_files(data, member, uids) : discard_directories(data, member, Accounts::Go));
        return clear_traces(uids, Clearing::Everything);
    };
    Status cleared = discard_and_clear();
    // Deleting is slow, so it waits until every lock is free, unless the room is needed now.
    const auto room = data.homes().has_room() && data.storage().has_room();
    if (room && (cleared || !cleared.error().disk_is_full())) return cleared;
    TRY(data.empty_trash(member.id));
    return cleared ? cleared : discard_and_clear();
}

}  // namespace

Status require_no_overlap(const UidSet& uids) {
    for (const uint32_t uid : uids.likely) {
        if (const auto& holder = uids.other_holder(uid)) {
            return fail("what UID ", uid,
                        " left outside its home cannot be cleared, since that UID is also in use by ",
                        *holder)
                .advise("see: multiuserctl doctor");
        }
    }
    return {};
}

Status remove_member(const Family& family, const UserFacts& member) {
    TRY(mark_partial(family.settings(), member.id, false));
    {
        Registry registry = TRY(Registry::open_for(family.settings(), {member.id}));
        TRY(finish_renaming(registry));
    }
    TRY(purge_member(family, member));
    TRY(ask_features(&Feature::remove, family, member));
    family.context().trash_to_empty.insert(member.id);
    TRY(TRY(UserRuntime::open(member.id)).withhold());

    Registry registry = TRY(Registry::open(family.settings(), Reading::Minimum));
    if (Status freed = free_packages_of(registry, member.id); !freed) {
        if (freed.error().is(ErrorKind::System)) return freed;
        note(freed.error().advise("after that, multiuserctl gc frees the app ids that nobody has").message());
    }
    TRY(Journal(registry.files()).end(task_for(kImportingTask, member.id)));
    TRY(registry.drop_user(member.id));
    TRY(registry.publish());
    family.context().events.report(Event::Removed, member.id);
    return reserve_exactly(registry.catalog().list.ids);
}

Status remove_family(Family& family, bool keep_data) {
    TRY(family.tree());
    // The parent is marked first: from then on no profile can be added, and gc would finish them all.
    TRY(mark_partial(family.settings(), family.user().id, keep_data));
    for (const UserFacts& member : TRY(family.members())) TRY(remove_member(family, member));
    return {};
}

Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy, bool keep_data) {
    Family family =
        TRY(if_busy == IfBusy::Proceed ? lock_in_background(context, id) : Family::lock(context, id));
    TRY(require_background(id, "removed"));
    if (!TRY(may_proceed(family, if_busy))) return false;
    TRY(remove_family(family, keep_data));
    return true;
}

}  // namespace multiuser
