#include "multiuserctl/flows/wiping.h"

#include "common/os/clock.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/starting.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/traces/traces.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {

namespace {

// Gives the guest a new serial, and takes from its record what the last guest left there.
Status renew_record(Family& family) {
    const UserId id = family.user().id;
    Registry registry = TRY(Registry::open(family.settings(), Reading::Minimum));
    UserRecord record = TRY(registry.files().read_user(id)).record;
    TRY(ask_features(&Feature::wipe, family, record));
    record.serial = TRY(registry.take_serial());
    record.set(Flag::Initialized, false);
    std::erase_if(record.places, [](const auto& entry) {
        return entry.first != kShell && entry.second != PlaceState::Mounted;
    });
    TRY(registry.edit_list([](UserList&) {}));
    // A password goes with the guest who had it. The lock of set-account --lock stays.
    const bool is_barred = TRY(registry.files().read_password(id)).value_or(Password()).is_locked();
    TRY(registry.set_password(id, is_barred ? std::optional(Password{"!*", today()}) : std::nullopt));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record = record; }));
    family.update(record);
    return registry.publish();
}

Status renew_guest(Family& family) {
    TRY(renew_record(family));
    const UserFacts& guest = family.user();
    TRY(prepare_directories(family, guest));
    log_line(concat("wiped the guest, user ", guest.id));
    family.context().wiped.insert(guest.id);
    return current_user() == guest.id ? start_member(family, guest) : Status();
}

}  // namespace

// A home shows that the guest has been used, since every login makes one. A mark of our own could be lost to
// a crash or a full disk.
Result<bool> is_used_guest(const DataTree& tree, const UserFacts& user, const Settings& settings) {
    // A guest's files that are out of reach, as after a power cut, can only be deleted.
    if (user.is_guest() && !require_files_in_reach(settings, user)) return true;
    if (!user.is_guest()) return false;
    // A guest whose data is kept is wiped only at root's request. Both directories are gone while that is
    // unfinished.
    if (settings.keep_guest_data) {
        return !tree.homes().has(concat(user.id)) && !tree.storage().has(concat(user.id));
    }
    return tree.may_have_been_used(user.id);
}

Result<bool> is_wipe_due(const Family& family) {
    if (!family.user().is_guest()) return false;
    return is_used_guest(*TRY(family.tree()), family.user(), family.settings());
}

Status wipe_if_due(Family& family) {
    return TRY(is_wipe_due(family)) && !TRY(has_open_login(family.user().id)) ? wipe_guest(family) : Status();
}

// The guest's directories are made again last. Until then, their absence shows that a wipe is still due.
Status wipe_guest(Family& family) {
    TRY(halt_member(family, family.user()));
    const DataTree& data = *TRY(family.tree());
    const UidSet uids = TRY(family.uids_of(family.user()));
    const Snapshot now = TRY(family.snapshot());
    for (const auto& [place, state] : places_of(now.index(), family.user().id)) {
        TRY(require_mounted(now.index(), family.user().id, place));
    }
    TRY(discard_directories(data, family.user(), Accounts::Stay));
    // The trash is emptied before anything is written, because the guest may have filled the disk.
    const Status emptied = data.empty_trash(family.user().id);
    TRY(clear_traces(uids, Clearing::Use));
    TRY(Status(emptied));
    TRY(require_no_overlap(uids));
    return renew_guest(family);
}

Status reset_guest(Context& context, UserId id) {
    Family family = TRY(Family::lock_live(context, id));
    return wipe_guest(family);
}

}  // namespace multiuser
