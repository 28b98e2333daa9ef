// The verbs for an encrypted user. Secrets come from the terminal or standard input.
#include "common/base/paths.h"
#include "common/login/admission.h"
#include "multiuserctl/features/encryption/locking.h"
#include "multiuserctl/features/encryption/new_key.h"
#include "multiuserctl/features/encryption/sealing.h"
#include "multiuserctl/features/encryption/seen_key.h"
#include "multiuserctl/features/encryption/unlock_trial.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/flows/starting.h"
#include "multiuserctl/host/secret_input.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/password_policy.h"
#include "multiuserctl/rules/password_tries.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// The user whose key it is: for a profile, its parent.
Result<UserId> find_key_holder(const Context& context, const RegistryFiles& files, const std::string& word) {
    const UserFacts user = TRY(find_fresh_user(context, word));
    if (!user.is_encrypted()) {
        return fail("user ", user.id, " is not encrypted")
            .advise("its password is changed with passwd, and encrypt-user would encrypt it");
    }
    if (!has_stored_key(files, user.family())) {
        return fail("user ", user.id, "'s key is never stored, so it has no password");
    }
    // The table has allowed the user that was named, which may be only the key holder's profile.
    const UserFacts holder = TRY(find_fresh_user(context, concat(user.family())));
    TRY(context.caller.require_may_manage(holder));
    return holder.id;
}

Result<Secret> open_with_either(const Context& context, const RegistryFiles& files, UserId id,
                                const std::string& raw) {
    const std::string typed = TRY(tidy_secret(raw));
    // An admin was shown the recovery key of each user that they made. Such a key is too long to guess, so it
    // works even while wrong passwords have shut the account out.
    const bool takes_recovery_key = !context.caller.user || context.caller.user->id == id;
    auto key = takes_recovery_key ? open_with_recovery_key(files, id, typed) : Error{};
    const auto opens = [&]() -> Result<bool> {
        key = open_with_password(files, id, typed);
        // An earlier release sealed the key under the line as it came.
        if (!key && raw != typed) key = open_with_password(files, id, raw);
        return key || key.error().is(ErrorKind::Denied) ? Result<bool>(static_cast<bool>(key)) : key.error();
    };
    if (key || TRY(try_password(id, TRY(login_account_of(context, id)), Delay::Here, opens))) return key;
    return takes_recovery_key ? fail("that is neither user ", id, "'s password nor its recovery key")
                                    .advise("try again, or ask root")
                              : fail("that is not user ", id, "'s password")
                                    .advise("only root and that person may use its recovery key");
}

// Root may need a closed account's files, for a backup. Nobody else gets further than a login would.
Status require_open_account(const Context& context, const RegistryFiles& files, UserId id) {
    if (!context.caller.user) return {};
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, id));
    TRY(admit_account(snapshot.index(), TRY(snapshot.account(TRY(login_account_of(context, id))))));
    return TRY(files.read_password(id)).value_or(Password()).is_locked()
               ? fail("user ", id, "'s password is locked")
                     .advise("an admin can run: multiuserctl set-account --unlock")
               : Status();
}

// The user is started too.
Status unlock_and_start(Context& context, UserId id, const Secret& key) {
    Family family = TRY(Family::lock(context, id));
    // The user is now meant to be unlocked, whatever becomes of a login that has just unlocked it.
    TRY(TRY(UserRuntime::open(id)).end_trial());
    if (!is_locked(context.settings.data_dir, family.user())) return start_locked_user(family);
    TRY(unlock_files(family, key));
    if (Status started = start_locked_user(family); !started) {
        TRY(lock_files(family));
        return started;
    }
    context.events.report(Event::Unlocked, id);
    return {};
}

Result<UserId> user_given_by_module(const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    return id ? Result<UserId>(*id) : wrong_usage("expected a user id");
}

}  // namespace

Status verbs::unlock_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(guard_memory());
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const UserId id = TRY(find_key_holder(context, files, arguments["USER"]));
    TRY(require_open_account(context, files, id));
    // The secret is read before the user's lock is taken, so that the lock never waits for someone to type.
    const std::string typed = TRY(read_raw_secret("Password or recovery key"));
    TRY(unlock_and_start(context, id, TRY(open_with_either(context, files, id, typed))));
    say("Success: user ", id, " is unlocked");
    return {};
}

Status verbs::reset_password(Context& context, const Arguments& arguments) {
    TRY(guard_memory());
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const UserId id = TRY(find_key_holder(context, files, arguments["USER"]));
    if (context.caller.user && may_admin_know_key(files, id)) {
        return fail("the admin who made user ", id,
                    " may know its recovery key, so only root may reset its password")
            .advise("ask root");
    }
    const Secret key = TRY(open_with_recovery_key(files, id, TRY(read_secret("Recovery key"))));
    const std::string chosen = TRY(read_new_password());
    constexpr std::string_view kRefused = "the new password is refused";
    TRY(ask_quality_modules(TRY(login_account_of(context, id)), chosen).within(kRefused));
    const std::string history = TRY(judge_new_password(files, id, "passwd", chosen, "").within(kRefused));
    Password password = TRY(password_for_key(chosen, key));
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    if (TRY(registry.catalog().live_user(id))->locked) password.hash = concat('!', password.hash);
    TRY(registry.set_password(id, password));
    TRY(registry.publish());
    TRY(remember_passwords(files, id, history));
    context.events.report(Event::InfoChanged, id);
    say("Success: user ", id, " has a new password");
    return {};
}

// The new key is shown before the old one ends, since the old one may be all that its owner has.
Status verbs::new_recovery_key(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(guard_memory());
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const UserId id = TRY(find_key_holder(context, files, arguments["USER"]));
    const KeyId key_id = TRY(find_fresh_user(context, concat(id))).key_id;
    TRY(require_open_account(context, files, id));
    const std::string typed = TRY(read_raw_secret("Password or recovery key"));
    const RecoveryKey made = TRY(RecoveryKey::make(TRY(open_with_either(context, files, id, typed))));
    const auto store = [&]() -> Status {
        say("Recovery key: ", made.typed);
        TRY(deliver_output());
        const Family family = TRY(Family::lock_live(context, id));
        if (family.user().key_id != key_id) return fail("user ", id, " was replaced meanwhile");
        TRY(files.write_own(id, paths::kRecoveryKey, made.sealed));
        return context.caller.user ? Status() : files.delete_own(id, kSeenKeyMark);
    };
    if (const Status stored = store(); !stored) {
        return stored.error().advise("keep the old recovery key too, and try again");
    }
    say("Success: user ", id, " has a new recovery key, and the old one no longer works");
    return {};
}

// The password and the ticket arrive on standard input, each ended by a zero byte.
Status verbs::pam_seal(Context& context, const Arguments& arguments) {
    TRY(guard_memory());
    const UserId id = TRY(user_given_by_module(arguments));
    const std::string input = TRY(read_all(STDIN_FILENO));
    std::string_view fields = input;
    auto key =
        open_with_password(TRY(RegistryFiles::open(context.settings.data_dir)), id, take_field(fields, '\0'));
    if (!key && !key.error().is(ErrorKind::Denied)) return key.error();
    // A wrong password leaves a ticket too. Otherwise the free space in /run, or a failure to write there,
    // would show which password was right while the host's stack was hiding just that.
    const Secret decoy = TRY(Secret::random(kKeySize));
    TRY(keep_for_ticket(id, key ? *key : decoy, take_field(fields, '\0')));
    return key ? Status() : key.error();
}

Status verbs::pam_relock(Context& context, const Arguments& arguments) {
    const Family family = TRY(Family::lock(context, TRY(user_given_by_module(arguments))));
    for (const UserFacts& member : TRY(family.members())) {
        if (TRY(has_open_login(member.id))) return {};
    }
    return lock_files(family);
}

Status verbs::pam_judge_unlock(Context& context, const Arguments& arguments) {
    return judge_unlock_trial(context, TRY(user_given_by_module(arguments)), arguments["RECORD"]);
}

}  // namespace multiuser
