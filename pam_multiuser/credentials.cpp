#include "pam_multiuser/credentials.h"

#include <security/pam_appl.h>
#include <security/pam_ext.h>
#include <unistd.h>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "common/os/name_service.h"
#include "pam_multiuser/helper.h"
#include "pam_multiuser/unlock.h"

namespace multiuser {
namespace {

constexpr int kTriesAtANewPassword = 3;
constexpr unsigned kWrongPasswordDelayMicroseconds = 2000000;

// su and passwd are setuid, so the real id is the person's.
std::optional<Account> calling_account(const Index& index) {
    const auto looked_up = account_by_uid(getuid());
    const auto caller = looked_up ? *looked_up : std::nullopt;
    if (!caller) return std::nullopt;
    const auto account = find_account(index, caller->name);
    if (!account || account->uid() != getuid() || !admit_account(index, *account)) return std::nullopt;
    return account;
}

// Someone who may not change their password must still be able to when pam_unix demands it. Linux-PAM 1.6
// does so from the day on which the password reaches its greatest age, and 1.5 from the day after.
bool is_change_due(const Account& account) {
    const Mapping file(paths::kSecrets);
    const auto secret = Index(file.bytes()).find<SecretEntry>(account.user.key());
    const auto& max_days = account.user.max_days;
    return secret &&
           (secret->changed_on_day == 0 || (max_days && today() >= secret->changed_on_day + *max_days));
}

Status check_may_change(Subject& subject, bool as_root) {
    const Account account = TRY(as_root ? subject.account() : subject.admit());
    if (account.identity.kind() != Kind::Login || subject.index().settings().attached) {
        return fail("only a login account has a password");
    }
    if (!as_root && account.user.restrictions.has("no_config_credentials") && !is_change_due(account)) {
        return fail("user ", account.user.id, " may not change it (no_config_credentials)");
    }
    return {};
}

// A wrong password under the second name is not counted against the first, so a right one must not
// show. The stack ignores our failure, but the modules after us take this in place of asking.
int refuse_second_name(const Transaction& transaction, const Subject& subject) {
    subject.bar_second_name();
    pam_set_item(transaction.handle(), PAM_AUTHTOK, "");
    transaction.complain("login refused", fail("this account logs in under its login name only"));
    return PAM_AUTH_ERR;
}

}  // namespace

int authenticate(const Transaction& transaction, Subject& subject) {
    const Route route = transaction.route();
    const auto account = subject.admit();
    if (subject.is_second_name()) return refuse_second_name(transaction, subject);
    if (!account) {
        // An app has no password, so the stack would fail before the account hook could give the reason.
        const auto app = route.is_su() ? subject.account() : account;
        if (app && app->identity.kind() == Kind::App) transaction.complain("login refused", account.error());
        return PAM_IGNORE;
    }
    prepare_unlocking(transaction, subject.index(), *account);
    // A screen locker in the guest's own login, which has no password to check.
    if (account->user.is_guest() && getuid() == account->uid() && geteuid() == account->uid()) {
        return PAM_SUCCESS;
    }
    if (!route.is_su()) {
        return is_open_guest_seat(subject.index(), *account, route) ? PAM_SUCCESS : PAM_IGNORE;
    }

    const auto caller = calling_account(subject.index());
    if (!caller || !is_own_app(*caller, *account)) return PAM_IGNORE;
    const Status allowed = admit_own_app(subject.index(), *caller, *account);
    if (!allowed) transaction.complain("login refused", allowed.error());
    return allowed ? PAM_SUCCESS : PAM_IGNORE;
}

int change_password(const Transaction& transaction, Subject& subject) {
    const auto refuse = [&](int code, const Error& reason) {
        transaction.complain("password not changed", reason);
        return code;
    };
    const bool as_root = getuid() == 0 && !transaction.has_flag(PAM_CHANGE_EXPIRED_AUTHTOK);
    if (const Status allowed = check_may_change(subject, as_root); !allowed) {
        return refuse(PAM_PERM_DENIED, allowed.error());
    }
    const std::string name(transaction.user());

    // Checked in both passes: under "default=ignore", libpam can reach the second after the first failed.
    const char* old_password = "";
    if (!as_root) {
        if (const int asked = pam_get_authtok(transaction.handle(), PAM_OLDAUTHTOK, &old_password, nullptr)) {
            return asked;
        }
        if (const Status right = run_multiuserctl(transaction, {"pam-check-password", name}, {old_password});
            !right) {
            pam_fail_delay(transaction.handle(), kWrongPasswordDelayMicroseconds);
            return refuse(PAM_AUTH_ERR, right.error());
        }
    }
    if (transaction.has_flag(PAM_PRELIM_CHECK)) return PAM_SUCCESS;

    std::vector<std::string> arguments{"pam-set-password", name};
    if (!as_root) arguments.emplace_back(transaction.item(PAM_SERVICE));
    // A password that an earlier module has asked for and approved must not be replaced without that module
    // seeing it.
    for (int tries = transaction.item(PAM_AUTHTOK).empty() ? kTriesAtANewPassword : 1;;) {
        const char* new_password = nullptr;
        if (const int asked = pam_get_authtok(transaction.handle(), PAM_AUTHTOK, &new_password, nullptr)) {
            return asked;
        }
        const Status stored = run_multiuserctl(transaction, arguments, {new_password, old_password});
        if (stored) return PAM_SUCCESS;
        refuse(PAM_AUTHTOK_ERR, stored.error());
        if (!stored.error().is(ErrorKind::Denied) || --tries == 0) return PAM_AUTHTOK_ERR;
        pam_set_item(transaction.handle(), PAM_AUTHTOK, nullptr);
    }
}

}  // namespace multiuser
