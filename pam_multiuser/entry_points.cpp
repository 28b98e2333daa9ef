// The symbols that libpam calls. See pam_multiuser(8).
#pragma GCC visibility push(default)
#include <security/pam_modules.h>
#pragma GCC visibility pop

#include "common/login/admission.h"
#include "common/login/user_runtime.h"
#include "pam_multiuser/credentials.h"
#include "pam_multiuser/session.h"
#include "pam_multiuser/unlock.h"

namespace multiuser {
namespace {

// A refusal is not PAM_SESSION_ERR, because sudo runs the command anyway after that code.
constexpr int kRefused = PAM_SYSTEM_ERR;

template <class T>
int verdict(const Transaction& transaction, std::string_view outcome, const Result<T>& result) {
    if (result) return PAM_SUCCESS;
    transaction.complain(outcome, result.error());
    return result.error().is(ErrorKind::Denied) ? PAM_PERM_DENIED : kRefused;
}

// Runs `ours` for our accounts. For any other the answer is PAM_IGNORE, whatever `others` meets.
int dispatch(const Transaction& transaction, auto ours,
             void (*others)(const Transaction&, const Index&) = nullptr) {
    // With skip_others the module never answers with success, so that a mistaken control lets nobody in.
    const bool only_sorts = transaction.has_argument("skip_others");
    int if_out_of_memory = only_sorts ? PAM_USER_UNKNOWN : PAM_IGNORE;
    try {
        if (only_sorts) {
            return could_be_ours(transaction.user()) && Subject(transaction).is_ours() ? PAM_IGNORE
                                                                                       : PAM_USER_UNKNOWN;
        }
        // Any name but root's may be linked.
        if (others ? transaction.user() == "root" : !could_be_ours(transaction.user())) return PAM_IGNORE;
        Subject subject(transaction);
        if (subject.is_ours()) {
            if_out_of_memory = kRefused;
            return ours(subject);
        }
        if (others) others(transaction, subject.index());
        return PAM_IGNORE;
    } catch (const std::exception&) {
        return if_out_of_memory;
    }
}

Status judge_account(const Transaction& transaction, Subject& subject) {
    const Account account = TRY(subject.admit());
    TRY(require_unlockable(transaction, subject.index(), account));
    if (geteuid() == 0 && is_at_greeter(subject.index(), account, transaction.route())) {
        // If the greeting cannot be noted, the only harm is that a guest's session lasts longer.
        if (const auto runtime = UserRuntime::open(account.user.id)) {
            static_cast<void>(runtime->note_greeting());
        }
    }
    return {};
}

void mount_if_linked(const Transaction& transaction, const Index& index) {
    const Status mounted = open_linked_session(transaction, index);
    if (!mounted) transaction.complain("storage not mounted", mounted.error());
}

}  // namespace
}  // namespace multiuser

using namespace multiuser;

int pam_sm_authenticate(pam_handle_t* handle, int flags, int count, const char** arguments) {
    // This hook comes first in the stack, so the name may not have been asked for yet.
    const char* name = nullptr;
    if (pam_get_user(handle, &name, nullptr) != PAM_SUCCESS) return PAM_IGNORE;
    const Transaction transaction(handle, flags, count, arguments);
    return dispatch(transaction, [&](Subject& subject) { return authenticate(transaction, subject); });
}

int pam_sm_setcred(pam_handle_t* /*handle*/, int /*flags*/, int /*count*/, const char** /*arguments*/) {
    return PAM_IGNORE;
}

int pam_sm_acct_mgmt(pam_handle_t* handle, int flags, int count, const char** arguments) {
    const Transaction transaction(handle, flags, count, arguments);
    return dispatch(transaction, [&](Subject& subject) {
        return verdict(transaction, "login refused", judge_account(transaction, subject));
    });
}

int pam_sm_chauthtok(pam_handle_t* handle, int flags, int count, const char** arguments) {
    const Transaction transaction(handle, flags, count, arguments);
    return dispatch(transaction, [&](Subject& subject) { return change_password(transaction, subject); });
}

int pam_sm_open_session(pam_handle_t* handle, int flags, int count, const char** arguments) {
    const Transaction transaction(handle, flags, count, arguments);
    const auto open = [&](Subject& subject) {
        return verdict(transaction, "login refused", open_session(transaction, subject));
    };
    try {
        if (has_opened_a_session() && !Subject(transaction).is_ours()) {
            const Status left = leave_earlier_session(transaction);
            if (!left) return verdict(transaction, "login refused", left);
        }
    } catch (const std::exception&) {
        return kRefused;
    }
    return dispatch(transaction, open, mount_if_linked);
}

int pam_sm_close_session(pam_handle_t* handle, int flags, int count, const char** arguments) {
    const Transaction transaction(handle, flags, count, arguments);
    const bool is_open = has_open_session(transaction);
    try {
        if (is_open) {
            const auto was_ours = close_session(transaction);
            return was_ours && !*was_ours ? PAM_IGNORE
                                          : verdict(transaction, "teardown unfinished", was_ours);
        }
        close_session_of_another_handle(transaction);
        return PAM_IGNORE;
    } catch (const std::exception&) {
        return is_open ? kRefused : PAM_IGNORE;
    }
}
