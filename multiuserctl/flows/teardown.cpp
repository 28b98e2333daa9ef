// The steps of Family that destroy: removal, and the guest's wipe.
#include "common/os/clock.h"
#include "multiuserctl/features/desktop/menu.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/features/limits/disk_limit.h"
#include "multiuserctl/flows/family.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/edit_facts.h"
#include "multiuserctl/state/current_user.h"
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

Status keep_files(const DataTree& data, const UserFacts& user, const UidSet& uids) {
    TRY(data.keep_user(user.id));
    return keep_spools(uids, [&]() -> Result<Directory> {
        const Directory aside = TRY(data.homes().ensure(kAside, kPrivateDirectory));
        Directory keep = TRY(aside.ensure(concat(user.id, "-spools-", user.serial), kPrivateDirectory));
        TRY(aside.sync());
        return keep;
    });
}

}  // namespace

Status Family::purge(const UserFacts& member) {
    TRY(halt(member));
    const DataTree& data = *TRY(tree());
    const UidSet uids = TRY(uids_of(member));
    const Snapshot now = TRY(snapshot());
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
        TRY(keeps ? keep_files(data, member, uids) : data.discard_user(member, Accounts::Go));
        return clear_traces(uids, Clearing::Everything);
    };
    Status cleared = discard_and_clear();
    // Deleting is slow, so it waits until every lock is free, unless the room is needed now.
    const auto room = data.homes().has_room() && data.storage().has_room();
    if (room && (cleared || !cleared.error().disk_is_full())) return cleared;
    TRY(data.empty_trash(member.id));
    return cleared ? cleared : discard_and_clear();
}

Status Family::remove_one(const UserFacts& member) {
    TRY(mark_partial(context_.settings, member.id, false));
    {
        Registry registry = TRY(Registry::open_for(context_.settings, {member.id}));
        TRY(finish_renaming(registry));
    }
    TRY(purge(member));
    const DataTree& data = *TRY(tree());
    if (member.parent) leave_menu(data, member, std::nullopt);
    if (member.is_encrypted() && !member.parent) TRY(forget_key(data, member.key_id));
    if (member.limits.disk != 0) TRY(lift_disk_limit(data, member.id));
    if (member.limits.binds_processes()) TRY(apply_process_limits(member.id, {}));
    context_.trash_to_empty.insert(member.id);
    TRY(TRY(UserRuntime::open(member.id)).withhold());

    Registry registry = TRY(Registry::open(context_.settings, Reading::Minimum));
    if (Status freed = free_packages_of(registry, member.id); !freed) {
        if (freed.error().is(ErrorKind::System)) return freed;
        note(freed.error().advise("after that, multiuserctl gc frees the app ids that nobody has").message());
    }
    TRY(registry.drop_user(member.id));
    TRY(registry.publish());
    context_.events.report(Event::Removed, member.id);
    return reserve_exactly(registry.catalog().list.ids);
}

Status Family::remove(bool keep_data) {
    TRY(tree());
    // The parent is marked first: from then on no profile can be added, and gc would finish them all.
    TRY(mark_partial(context_.settings, user_.id, keep_data));
    for (const UserFacts& member : TRY(members())) TRY(remove_one(member));
    return {};
}

// Every login makes a home, so this needs no marker of its own that a crash or a full disk could lose.
Result<bool> is_used_guest(const DataTree& tree, const UserFacts& user, const Settings& settings) {
    // Its key went with the power, and its files can only be deleted.
    if (user.is_guest() && is_locked(settings.data_dir, user)) return true;
    if (!user.is_guest() || settings.keep_guest_data) return false;
    return tree.may_have_been_used(user.id);
}

Result<bool> Family::is_wipe_due() const {
    if (!user_.is_guest()) return false;
    return is_used_guest(*TRY(tree()), user_, context_.settings);
}

Status Family::wipe_if_due() {
    return TRY(is_wipe_due()) && !TRY(has_open_login(user_.id)) ? wipe_guest() : Status();
}

// Until its directories are prepared again, a crash or a failure leaves a guest that is plainly still due.
Status Family::wipe_guest() {
    TRY(halt(user_));
    const DataTree& data = *TRY(tree());
    const UidSet uids = TRY(uids_of(user_));
    const Snapshot now = TRY(snapshot());
    for (const auto& [place, state] : places_of(now.index(), user_.id)) {
        TRY(require_mounted(now.index(), user_.id, place));
    }
    TRY(data.discard_user(user_, Accounts::Stay));
    // Before anything is written: the guest may have filled the disk.
    const Status emptied = data.empty_trash(user_.id);
    TRY(clear_traces(uids, Clearing::Use));
    TRY(Status(emptied));
    TRY(require_no_overlap(uids));
    return renew_guest();
}

Status Family::renew_guest() {
    KeyId key{};
    if (user_.is_encrypted()) {
        TRY(guard_memory());
        TRY(forget_key(*TRY(tree()), user_.key_id));
        key = TRY(add_passing_key(*TRY(tree())));
    }
    {
        Registry registry = TRY(Registry::open(context_.settings, Reading::Minimum));
        const Serial serial = TRY(registry.take_serial());
        TRY(registry.edit_list([](UserList&) {}));
        // Root's lock outlasts the guest whom it was set for, and a password does not.
        const auto password = TRY(registry.files().read_password(user_.id));
        TRY(registry.set_password(user_.id, password && password->is_locked()
                                                ? std::optional(Password{"!*", today()})
                                                : std::nullopt));
        TRY(registry.edit_user(user_.id, [&](UserFile& file) {
            file.record.serial = serial;
            file.record.key_id = key;
            file.record.set(Flag::Initialized, false);
            std::erase_if(file.record.places, [](const auto& entry) {
                return entry.first != kShell && entry.second != PlaceState::Mounted;
            });
            user_ = file.record;
        }));
        TRY(registry.publish());
    }
    TRY(prepare(user_));
    log_line(concat("wiped the guest, user ", user_.id));
    context_.wiped.insert(user_.id);
    return current_user() == user_.id ? start_one(user_) : Status();
}

}  // namespace multiuser
