#include "multiuserctl/features/encryption/row.h"

#include "multiuserctl/features/encryption/checks.h"
#include "multiuserctl/features/encryption/conversion.h"
#include "multiuserctl/features/encryption/kernel_keys.h"
#include "multiuserctl/features/encryption/locking.h"
#include "multiuserctl/features/encryption/unlock_trial.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

Status share_parents_key(UserRecord& record, const Lineage& lineage) {
    if (lineage.parent) record.key_id = lineage.parent->key_id;
    return {};
}

Status require_unlocked(std::string_view data_dir, const UserFacts& user) {
    TRY(require_no_conversion(user.family()));
    return seems_locked(data_dir, user) ? refuse_locked(user) : Status();
}

// The guest's own disk is one file, which is encrypted as a whole. What is mounted from it needs no key.
Status put_under_key(const Directory& directory, const UserFacts& user) {
    if (!user.is_encrypted() || (user.has_own_disk() && directory.is_mount_root())) return {};
    return encrypt_directory(directory, user.key_id);
}

// A guest whose key is gone is wiped instead, and gets a new key.
Status unlock_with_ticket(Login& login) {
    const UserFacts& user = login.family.user();
    if (user.is_guest() || !is_locked(login.family.settings().data_dir, user)) return {};
    if (login.ticket.empty()) return refuse_locked(user);
    TRY(unlock_files(login.family, TRY(redeem_ticket(user.id, login.ticket))));
    login.has_opened_files = true;
    return {};
}

Status watch_unlocking_login(const Login& login) {
    if (!login.has_opened_files || !login.record) return {};
    return begin_unlock_trial(login.family.user().id, *login.record);
}

Status require_settled(const Family& /*family*/, const UserFacts& member) {
    return require_no_conversion(member.family());
}

// A FUSE mount outlives its server, and would keep the key in use.
Status detach_dead_mounts(const Family& family, const UserFacts& member) {
    const auto tree = family.tree();
    if (!member.is_encrypted() || !tree) return {};
    for (const Directory* top : {&(*tree)->homes(), &(*tree)->storage()}) {
        detach_fuse_mounts(member.id, top->path_of(concat(member.id)));
    }
    if (member.parent && family.user().id == member.id && !is_locked(family.settings().data_dir, member)) {
        note("its files stay readable until its parent, user ", *member.parent, ", is stopped");
    }
    return {};
}

// The key of a guest is stored nowhere, and goes with its wipe.
Status ask_for_locking(const Family& family, bool& stops) {
    stops |= family.settings().lock_at_logout && family.user().is_encrypted() && !family.user().is_guest();
    return {};
}

Status replace_guests_key(const Family& family, UserRecord& guest) {
    if (!guest.is_encrypted()) return {};
    const DataTree& tree = *TRY(family.tree());
    TRY(guard_memory());
    TRY(forget_key(tree, guest.key_id));
    guest.key_id = TRY(add_passing_key(tree));
    return {};
}

// A stored key is sealed in the user's files in the registry, and so is kept with them.
Status warn_of_losing_key(const Settings& settings, const UserFacts& user, bool keep_data) {
    if (const auto tree = DataTree::open_as_it_is(settings.data_dir);
        tree && has_unsettled_conversion(*tree, user.family())) {
        return fail("an encryption of user ", user.family(), " was cut short")
            .advise("first run: multiuserctl gc");
    }
    if (keep_data && user.is_encrypted() &&
        !has_stored_key(TRY(RegistryFiles::open(settings.data_dir)), user.family())) {
        return fail("user ", user.id, "'s key is stored nowhere, so its files cannot be kept")
            .advise("copy them with: multiuserctl backup-user");
    }
    if (!keep_data && user.is_encrypted() && !user.parent && !user.is_guest()) {
        const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
        if (const auto profiles = TRY(KeptUsers(files).profiles_of(user)); !profiles.empty()) {
            return fail("user ", user.id, "'s key also opens its kept profile")
                .advise("remove it with --keep-data, or first run: multiuserctl purge-removed ",
                        profiles.front().label());
        }
        note("user ", user.id,
             "'s key goes with it, so a file that was moved out of its homes or storage with mv, "
             "on the same disk, can then never be read");
    }
    return {};
}

Status forget_own_key(const Family& family, const UserFacts& member) {
    if (!member.is_encrypted() || member.parent) return {};
    TRY(note_unlocked(member.id, false));
    return forget_key(*TRY(family.tree()), member.key_id);
}

Status warn_of_plain_backup(const Backup& backup) {
    if (backup.user.is_encrypted()) note("the backup is not encrypted, though user ", backup.user.id, " is");
    return {};
}

bool has_key_in_vain(const DataTree& tree, const UserFacts& user) {
    return user.is_encrypted() && !user.parent && !user.partial && !user.ends_with_logout() &&
           state_of(user.id) == State::Shutdown && !is_key_gone(tree, user);
}

Status find_key_to_remove(const DataTree& tree, const UserFacts& user, std::vector<UserChore>& chores) {
    if (!has_key_in_vain(tree, user)) return {};
    chores.push_back(
        {concat("lock user ", user.id, ", which is stopped"), [](const Family& family) -> Status {
             return has_key_in_vain(*TRY(family.tree()), family.user()) ? lock_files(family) : Status();
         }});
    return {};
}

Status find_chores_of_key(const DataTree& tree, const UserFacts& user, std::vector<UserChore>& chores) {
    if (user.parent || !has_unsettled_conversion(tree, user.id)) {
        return find_key_to_remove(tree, user, chores);
    }
    chores.push_back(
        {concat("finish or undo the encryption of user ", user.id), [](const Family& family) -> Status {
             note("user ", family.user().id,
                  TRY(settle_conversion(family)) || family.user().is_encrypted()
                      ? " is now encrypted, and the recovery key that was printed last is its own"
                      : " is not encrypted, and any recovery key that was printed opens nothing");
             return {};
         }});
    return {};
}

Status add_check_of_keys(std::vector<NamedCheck>& checks) {
    checks.push_back({"keys", Needs::OwnRegistry, check_keys,
                      "each encrypted user has both copies of its key, and is locked if it is stopped"});
    return {};
}

Status count_key_as_loss(const Family& family, Losses& losses) {
    if (family.user().is_encrypted()) losses.needing_force.emplace_back("its encryption");
    return {};
}

}  // namespace

const Feature kEncryptionFeature{
    .plan = share_parents_key,
    .create = kNothing,
    .reach_files = require_unlocked,
    .mount = kNothing,
    .furnish = put_under_key,
    .furnish_home = kNothing,
    .unmount = kNothing,
    .open_files = unlock_with_ticket,
    .confirm_login = watch_unlocking_login,
    .close_files = lock_files,
    .start = require_settled,
    .end_processes = kNothing,
    .stop = detach_dead_mounts,
    .stop_at_logout = ask_for_locking,
    .wipe = replace_guests_key,
    .check_change = kNothing,
    .change = kNothing,
    .rename = kNothing,
    .check_removal = warn_of_losing_key,
    .keep = kNothing,
    .remove = forget_own_key,
    .bring_back = kNothing,
    .clear_app = kNothing,
    .uninstall_app = kNothing,
    .import_account = kNothing,
    .check_export = count_key_as_loss,
    .back_up = warn_of_plain_backup,
    .restore = kNothing,
    .follow_changes = kNothing,
    .resume = kNothing,
    .find_chores = find_chores_of_key,
    .examine = add_check_of_keys,
    .repair_list = kNothing,
};

}  // namespace multiuser
