#include "multiuserctl/flows/wiping.h"

#include "common/os/clock.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/starting.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/traces/traces.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

Status renew_guest(Family& family) {
    KeyId key{};
    if (family.user().is_encrypted()) {
        TRY(guard_memory());
        TRY(forget_key(*TRY(family.tree()), family.user().key_id));
        key = TRY(add_passing_key(*TRY(family.tree())));
    }
    {
        Registry registry = TRY(Registry::open(family.settings(), Reading::Minimum));
        const Serial serial = TRY(registry.take_serial());
        TRY(registry.edit_list([](UserList&) {}));
        // Root's lock outlasts the guest whom it was set for, and a password does not.
        const auto password = TRY(registry.files().read_password(family.user().id));
        TRY(registry.set_password(family.user().id, password && password->is_locked()
                                                        ? std::optional(Password{"!*", today()})
                                                        : std::nullopt));
        TRY(registry.edit_user(family.user().id, [&](UserFile& file) {
            file.record.serial = serial;
            file.record.key_id = key;
            file.record.set(Flag::Initialized, false);
            std::erase_if(file.record.places, [](const auto& entry) {
                return entry.first != kShell && entry.second != PlaceState::Mounted;
            });
            family.update(file.record);
        }));
        TRY(registry.publish());
    }
    TRY(prepare_directories(family, family.user()));
    log_line(concat("wiped the guest, user ", family.user().id));
    family.context().wiped.insert(family.user().id);
    return current_user() == family.user().id ? start_member(family, family.user()) : Status();
}

}  // namespace

// Every login makes a home, so this needs no marker of its own that a crash or a full disk could lose.
Result<bool> is_used_guest(const DataTree& tree, const UserFacts& user, const Settings& settings) {
    // Its key went with the power, and its files can only be deleted.
    if (user.is_guest() && is_locked(settings.data_dir, user)) return true;
    if (!user.is_guest() || settings.keep_guest_data) return false;
    return tree.may_have_been_used(user.id);
}

Result<bool> is_wipe_due(const Family& family) {
    if (!family.user().is_guest()) return false;
    return is_used_guest(*TRY(family.tree()), family.user(), family.settings());
}

Status wipe_if_due(Family& family) {
    return TRY(is_wipe_due(family)) && !TRY(has_open_login(family.user().id)) ? wipe_guest(family) : Status();
}

// Until its directories are prepared again, a crash or a failure leaves a guest that is plainly still due.
Status wipe_guest(Family& family) {
    TRY(halt_member(family, family.user()));
    const DataTree& data = *TRY(family.tree());
    const UidSet uids = TRY(family.uids_of(family.user()));
    const Snapshot now = TRY(family.snapshot());
    for (const auto& [place, state] : places_of(now.index(), family.user().id)) {
        TRY(require_mounted(now.index(), family.user().id, place));
    }
    TRY(data.discard_user(family.user(), Accounts::Stay));
    // Before anything is written: the guest may have filled the disk.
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
