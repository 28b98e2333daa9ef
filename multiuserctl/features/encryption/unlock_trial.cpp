#include "multiuserctl/features/encryption/unlock_trial.h"

#include "multiuserctl/features/encryption/locking.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/family.h"

namespace multiuser {
namespace {

// Helpers that PAM modules run as the account have ended by then.
constexpr int kLookMilliseconds = 2000;

// Any member's login may have come in while the user was unlocked, so all of them are judged.
Result<std::vector<OpenLogin>> logins_of(const std::vector<UserFacts>& members) {
    std::vector<OpenLogin> all;
    for (const UserFacts& member : members) {
        std::ranges::move(TRY(TRY(UserRuntime::open(member.id)).open_logins()), std::back_inserter(all));
    }
    return all;
}

// Waits a moment, or until the first login ends. Returns whether any of them then runs a program.
Result<bool> await_program(const std::vector<OpenLogin>& logins) {
    const Fd holder = open_pidfd(logins.front().holder);
    if ((!holder && errno == ESRCH) || await_exit(holder, Deadline(kLookMilliseconds))) return false;
    for (const OpenLogin& login : logins) {
        if (TRY(has_started_program(login))) return true;
    }
    return false;
}

}  // namespace

Status begin_unlock_trial(UserId id, const std::string& record) {
    TRY(TRY(UserRuntime::open(id)).put_on_trial(record));
    return start_in_background({MULTIUSERCTL_PATH, "pam-judge-unlock", concat(id), record},
                               concat("Lock multiuser user ", id, " again if its login is refused"));
}

Status judge_unlock_trial(Context& context, UserId id, const std::string& record) {
    const UserRuntime runtime = TRY(UserRuntime::open(id));
    for (bool was_let_in = false;;) {
        std::vector<OpenLogin> logins;
        {
            const auto family = Family::lock(context, id);
            if (!family) return family.error().is(ErrorKind::NoSuchUser) ? Status() : family.error();
            if (!runtime.is_on_trial(record)) return {};
            logins = TRY(logins_of(TRY(family->members())));
            if (was_let_in || !runtime.has_record(record)) return runtime.end_trial();
            if (logins.empty()) {
                log_line(concat("locking user ", id, " again: the login that unlocked it was not let in"));
                // pam_systemd starts the user's manager even in a stack that has already failed.
                stop_user_managers(TRY(UidSet::of_user(id)));
                return lock_files(*family);
            }
        }
        was_let_in = TRY(await_program(logins));
    }
}

}  // namespace multiuser
