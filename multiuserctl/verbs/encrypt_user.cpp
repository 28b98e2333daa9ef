// encrypt-user: the checks, and the copy that features/encryption/conversion.h then puts in place.
#include <sys/statvfs.h>

#include <map>

#include "common/os/clock.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/features/encryption/conversion.h"
#include "multiuserctl/features/encryption/sealing.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/flows/switching.h"
#include "multiuserctl/host/secret_input.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/shares.h"
#include "multiuserctl/rules/password_tries.h"
#include "multiuserctl/rules/passwords.h"
#include "multiuserctl/tree/volumes.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// Returns how many bytes a copy takes.
Result<uint64_t> require_copyable(const Directory& directory) {
    const auto refuse = [](const std::string& path) {
        return fail(path, " is a mount, a device or a link of root's, which cannot come under the key")
            .advise("unmount it or move it away first");
    };
    if (directory.is_mount_root()) return refuse(directory.path());
    for (const std::string& name : TRY(directory.list())) {
        if (directory.read_link(name) && TRY(directory.status(name)).st_uid == 0) {
            return refuse(directory.path_of(name));
        }
    }
    const HomeSurvey survey = TRY(survey_home(directory));
    if (!survey.mounts_and_devices.empty()) return refuse(survey.mounts_and_devices.front());
    return survey.bytes;
}

Status require_room_for_copies(const Family& family) {
    std::map<dev_t, uint64_t> needed;
    for (const UserFacts& member : TRY(family.members())) {
        const UserDirectories own = TRY(prepare_directories(family, member));
        for (const Directory* directory : {&own.homes, &own.storage}) {
            const uint64_t bytes = needed[TRY(directory->status()).st_dev] +=
                TRY(require_copyable(*directory));
            struct statvfs disk = {};
            if (fstatvfs(directory->fd(), &disk) != 0) return fail_errno(directory->path());
            if (const uint64_t room = uint64_t{disk.f_bavail} * disk.f_frsize; room < bytes) {
                return fail("a second copy of its files takes ", size_of(bytes), " or more, and the disk of ",
                            directory->path(), " has ", size_of(room), " free")
                    .advise("make room first");
            }
        }
    }
    return {};
}

// Someone else would go on using a directory that is about to be deleted.
Status require_nobody_else(const UserFacts& member) {
    if (const auto linked = TRY(TRY(UserRuntime::open(member.id)).open_logins(Standing::Linked));
        !linked.empty()) {
        return fail("UID ", linked.front().uid, " is logged in with user ", member.id, "'s storage")
            .advise("wait for it to log out");
    }
    for (const Share& share : active_shares()) {
        if (share.tree.empty() || share.owner_uid != uid_of(member.id, kShell)) continue;
        return fail(share.folder, " is shared with an Android tree")
            .advise("first run: multiuserctl unshare-folder --tree ", share.tree, ' ', share.user, ' ',
                    share.name);
    }
    return {};
}

Status require_encryptable(const Family& family, const RegistryFiles& files) {
    const UserFacts& user = family.user();
    if (user.is_encrypted()) return fail("it is encrypted already");
    if (user.parent) {
        return fail("a profile opens with its parent's key").advise("encrypt user ", *user.parent);
    }
    if (user.id == kOwner || user.ends_with_logout()) {
        return fail("only a person who lasts has files to encrypt")
            .advise("see: multiuserctl create-user --help");
    }
    if (const auto kept = TRY(KeptUsers(files).profiles_of(user)); !kept.empty()) {
        return fail("its kept profile would stay in plain text")
            .advise("first run undo-remove or purge-removed for ", kept.front().label());
    }
    const Snapshot snapshot = TRY(family.snapshot());
    for (const UserFacts& member : TRY(family.members())) {
        if (member.partial) {
            return fail("its profile is being made or removed").advise("run: multiuserctl gc");
        }
        for (const auto& [place, state] : places_of(snapshot.index(), member.id)) {
            TRY(require_mounted(snapshot.index(), member.id, place));
        }
        TRY(require_nobody_else(member));
    }
    return require_room_for_copies(family);
}

Result<Password> seal_under_own_password(const Context& context, const RegistryFiles& files, UserId id,
                                         const Secret& key) {
    Password stored = TRY(files.read_password(id)).value_or(Password());
    const std::string account = TRY(login_account_of(context, id));
    if (!is_usable_hash(stored.hash)) {
        return fail("it has no password, or a locked one").advise("first run: passwd ", account);
    }
    const std::string typed = TRY(read_secret(concat("Password of ", account)));
    if (!TRY(try_password(id, account, Delay::Here,
                          [&]() -> Result<bool> { return matches_hash(typed, stored.hash); }))) {
        return fail("that is not its password").advise("give the password with which the person logs in");
    }
    stored.sealed_key = TRY(seal_with_password(key, typed));
    return stored;
}

Status copy_under_key(const Family& family, const Conversion& conversion) {
    const DataTree& tree = *TRY(family.tree());
    const auto same_id = [](uint32_t id) { return id; };
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        const Directory workshop = TRY(top->ensure(workshop_of(family.user().id), kPrivateDirectory));
        for (UserFacts member : TRY(family.members())) {
            member.key_id = conversion.key_id;
            const Directory copy = TRY(workshop.ensure(concat(member.id), kPrivateDirectory));
            TRY(ask_features(&Feature::furnish, copy, member));
            TRY(copy_and_compare(TRY(top->child(concat(member.id))), copy, {same_id, same_id, 0, true},
                                 conversion.copied_at));
        }
        if (!top->has_room()) return fail("the disk of ", top->path(), " is full").advise("make room first");
    }
    return {};
}

Status copy_and_commit(Family& family, const RegistryFiles& files, const Secret& key,
                       Conversion& conversion) {
    TRY(require_background(family.user().id, "encrypted"));
    TRY(stop_family(family));
    TRY(require_encryptable(family, files));
    conversion.copied_at = milliseconds_now();
    TRY(copy_under_key(family, conversion));
    const RecoveryKey recovery = TRY(RecoveryKey::make(key));
    conversion.sealed_recovery_key = recovery.sealed;
    say("Recovery key: ", recovery.typed);
    TRY(deliver_output());
    return commit_conversion(family, conversion);
}

Status convert(Context& context, const RegistryFiles& files, UserId id, const Secret& key,
               const KeyId& key_id) {
    // The password is read while no lock is held, so that no login waits for someone to type.
    Conversion conversion{.key_id = key_id,
                          .password = TRY(seal_under_own_password(context, files, id, key))};
    Family family = TRY(lock_in_background(context, id));
    if (has_unsettled_conversion(*TRY(family.tree()), id)) {
        return fail("another encryption of it was cut short").advise("try again");
    }
    const Status committed = copy_and_commit(family, files, key, conversion);
    const auto settled = settle_conversion(family);
    if (!settled && !committed) note(committed.error().message());
    if (!settled) return settled.error().advise("multiuserctl gc finishes or undoes the encryption");
    // The last write can fail after it has taken effect, and then the encryption has gone on.
    return *settled || committed ? Status() : committed.error().advise("its files are as they were");
}

Status encrypt_family(Context& context, UserId id) {
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    {
        const Family family = TRY(Family::lock_live(context, id));
        if (!family.user().parent && TRY(settle_conversion(family))) {
            note("this has finished an earlier run, and the recovery key that it showed is the right one");
            return {};
        }
        TRY(require_encryptable(family, files));
    }
    const DataTree tree = TRY(DataTree::open(context.settings.data_dir));
    const Secret key = TRY(Secret::random(kKeySize));
    const KeyId key_id = TRY(add_user_key(tree, key));
    Status converted = convert(context, files, id, key, key_id);
    // After a success the key has left already, and a login may have added it again.
    if (!converted) static_cast<void>(forget_key(tree, key_id));
    return converted;
}

}  // namespace

Status verbs::encrypt_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(guard_memory());
    const UserId id = TRY(find_fresh_user(context, arguments["USER"])).id;
    TRY(encrypt_family(context, id).within("cannot encrypt user ", id));
    say("Success: user ", id, " is encrypted, and locked until its next login with a password");
    note("write the recovery key down: it is not kept, and without it a forgotten password loses every file");
    note(
        "the old plain text stays in the disk's free blocks until they are used again, and in any earlier "
        "backup");
    return {};
}

}  // namespace multiuser
