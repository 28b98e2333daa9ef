#include "multiuserctl/flows/removal.h"

#include "common/os/clock.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/keeping.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/switching.h"
#include "multiuserctl/registry/edit_record.h"
#include "multiuserctl/state/journal.h"
#include "multiuserctl/traces/traces.h"
#include "multiuserctl/tree/leftovers.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {

namespace {

Status mark_partial(const Settings& settings, UserId id, Remains remains) {
    return edit_record(settings, id, [&](UserRecord& user) {
        if (remains == Remains::Kept && !user.partial) user.kept_at = milliseconds_now();
        user.keep_data = user.keep_data || remains != Remains::Deleted;
        // Without this flag, a partial user passes for a creation that failed, whose login name is free at
        // once.
        if (!user.partial && !user.keep_data) user.set(Flag::Initialized, true);
        user.partial = true;
    });
}

Status mention_what_stays(const Family& family, const UserFacts& member, const UidSet& uids) {
    const Snapshot now = TRY(family.snapshot());
    for (const auto& [place, state] : places_of(now.index(), member.id)) {
        if (require_mounted(now.index(), member.id, place)) continue;
        note("left as it is: the filesystem of ", path_of_place(now.index(), member.id, place),
             ", which is not mounted");
    }
    if (const Status alone = require_no_overlap(uids); !alone) note(alone.error().message());
    return {};
}

Status delete_files(const Family& family, const UserFacts& member, const UidSet& uids) {
    const DataTree& data = *TRY(family.tree());
    TRY(close_leftovers_of_user(data, concat(member.id), uids, Volumes::Emptied));
    const auto discard_and_clear = [&]() -> Status {
        TRY(discard_directories(data, member, Accounts::Go));
        return clear_traces(uids, Clearing::Everything);
    };
    Status cleared = discard_and_clear();
    // The files are only in the trash so far. Emptying it is slow, so that waits until every lock is free,
    // unless the room is needed now.
    const auto room = data.homes().has_room() && data.storage().has_room();
    if (room && (cleared || !cleared.error().disk_is_full())) return cleared;
    TRY(data.empty_trash(member.id));
    return cleared ? cleared : discard_and_clear();
}

Status clear_from_host(const Family& family, const UserFacts& member) {
    const UidSet uids = TRY(family.uids_of(member));
    TRY(mention_what_stays(family, member, uids));
    const Snapshot now = TRY(family.snapshot());
    const auto is_kept = [&](UserId id) { return now.index().user(id).value_or(UserEntry()).keep_data; };
    if (!is_kept(member.id) && !is_kept(member.family())) return delete_files(family, member, uids);
    TRY(put_files_away(family, member, uids));
    return clear_traces(uids, family.context().swept.contains(member.id) ? Clearing::AllButSharedDirectories
                                                                         : Clearing::Everything);
}

Status drop_from_registry(const Family& family, UserId id) {
    TRY(TRY(UserRuntime::open(id)).withhold());
    Registry registry = TRY(Registry::open_for(family.settings(), {id}));
    if (Status freed = free_packages_of(registry, id); !freed) {
        if (freed.error().is(ErrorKind::System)) return freed;
        note(freed.error().advise("after that, multiuserctl gc frees the app ids that nobody has").message());
    }
    TRY(Journal(registry.files()).end(task_for(kImportingTask, id)));
    if (const auto user = registry.catalog().users.find(id); user != registry.catalog().users.end()) {
        const auto& login = user->second.login;
        family.context().events.former_logins[id] = login ? login->value() : user->second.exported_as;
    }
    TRY(registry.drop_user(id));
    TRY(registry.publish());
    family.context().events.report(Event::Removed, id);
    return reserve_exactly(TRY(registry.reservations()));
}

Status settle_login_name(const Family& family, UserId id) {
    Registry registry = TRY(Registry::open_for(family.settings(), {id}));
    return finish_renaming(registry);
}

// A removal would end the journal's entry, and leave the local account's half of the move behind.
Status require_no_open_move(const Family& family) {
    const UserId id = family.user().id;
    const RegistryFiles files = TRY(RegistryFiles::open(family.settings().data_dir));
    const bool is_importing = !family.user().partial && Journal(files).has(task_for(kImportingTask, id));
    if (!is_importing && !Journal(files).has(task_for(kExportingTask, id))) return {};
    return fail("an ", is_importing ? "import" : "export", " of user ", id, " was cut short")
        .advise("first run: multiuserctl gc");
}

// Returns nothing if the user is left because it is busy.
Result<std::optional<Family>> lock_for_removal(Context& context, UserId id, IfBusy if_busy) {
    Family family =
        TRY(if_busy == IfBusy::Proceed ? lock_in_background(context, id) : Family::lock(context, id));
    TRY(require_background(id, "removed"));
    TRY(require_no_open_move(family));
    if (!TRY(may_proceed(family, if_busy))) return std::nullopt;
    return std::optional(std::move(family));
}

// After this, no login is let in, and gc would finish the removal.
Status begin_removal(Family& family, Remains remains) {
    const UserId id = family.user().id;
    TRY(family.tree());
    TRY(settle_login_name(family, id));
    // The parent is marked first: from then on no profile can be added, and gc would finish them all.
    Status recorded = mark_partial(family.settings(), id, remains);
    if (recorded) recorded = write_kept_records(family);
    // Nothing has been taken away yet, so a user who was whole can be whole again.
    if (!recorded && remains == Remains::Kept && !family.user().partial) {
        return call_off_keeping(family, recorded.error());
    }
    return recorded;
}

struct Leavers {
    std::set<UserId> users;
    std::set<std::string> login_names;
};

// Leaves the user with no process and no way to log in, so that it can put nothing more in /tmp.
Result<bool> halt_for_keeping(Context& context, UserId id, IfBusy if_busy, Leavers& leavers) {
    auto family = TRY(lock_for_removal(context, id, if_busy));
    if (!family) return false;
    TRY(begin_removal(*family, Remains::Kept));
    for (const UserFacts& member : TRY(family->members())) {
        TRY(halt_member(*family, member));
        leavers.users.insert(member.id);
        leavers.login_names.merge(TRY(family->uids_of(member)).login_names);
    }
    return true;
}

// While the lock was free, gc may have finished the removal, and root may even have undone it.
Result<bool> finish_keeping(Context& context, UserId id) {
    auto family = Family::lock(context, id);
    if (!family && !family.error().is(ErrorKind::NoSuchUser)) return family.error();
    if (family && family->user().partial) TRY(remove_family(*family, Remains::Kept));
    return true;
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
    TRY(settle_login_name(family, member.id));
    TRY(mark_partial(family.settings(), member.id, Remains::Deleted));
    TRY(halt_member(family, member));
    TRY(clear_from_host(family, member));
    TRY(ask_features(&Feature::remove, family, member));
    family.context().trash_to_empty.insert(member.id);
    return drop_from_registry(family, member.id);
}

Status remove_family(Family& family, Remains remains) {
    TRY(begin_removal(family, remains));
    for (const UserFacts& member : TRY(family.members())) TRY(remove_member(family, member));
    return {};
}

Result<bool> remove_user(Context& context, UserId id, IfBusy if_busy, Remains remains) {
    auto family = TRY(lock_for_removal(context, id, if_busy));
    if (family) TRY(remove_family(*family, remains));
    return family.has_value();
}

void remove_and_keep_all(Context& context, const std::vector<UserId>& ids, IfBusy if_busy,
                         const std::function<void(UserId, const Result<bool>&)>& on_done) {
    Leavers leavers;
    std::vector<UserId> halted;
    for (const UserId id : ids) {
        const auto begun = halt_for_keeping(context, id, if_busy, leavers);
        if (begun && *begun) {
            halted.push_back(id);
        } else {
            on_done(id, begun);
        }
    }
    if (halted.empty()) return;
    // If the common walk fails, each removal walks for itself, and reports its own failure.
    if (auto uids = UidSet::of_users(leavers.users)) {
        uids->login_names = std::move(leavers.login_names);
        if (clear_shared_directories(*uids)) context.swept = std::move(leavers.users);
    }
    for (const UserId id : halted) on_done(id, finish_keeping(context, id));
    context.swept.clear();
}

}  // namespace multiuser
