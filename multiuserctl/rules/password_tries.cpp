#include "multiuserctl/rules/password_tries.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "common/text/scan.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/lock.h"
#include "multiuserctl/host/pam_stack.h"
#include "multiuserctl/host/private_stack.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr std::string_view kFaillock = "pam_faillock.so";

// The host's own stack cannot be run whole, because it may ask for a second factor or a fingerprint. So only
// its lines that count and delay are run.
class FailurePolicy {
public:
    // Takes the stack of the first login service that counts failures, or else login's.
    static FailurePolicy of_host() {
        for (std::string_view rest = kLoginServices; !rest.empty();) {
            FailurePolicy policy(pam_stack(take_word(rest), "auth"));
            if (policy.counts()) return policy;
        }
        return FailurePolicy(pam_stack("login", "auth"));
    }

    [[nodiscard]] bool counts() const { return std::ranges::count(stack_, kFaillock, &PamLine::module) > 0; }

    // Returns a pam_faillock line with the settings of the host's line for that action, or else of the host's
    // first line. pam_faillock takes the last action that it is given.
    [[nodiscard]] std::string faillock_line(std::string_view action) const {
        auto line = std::ranges::find_if(stack_, [&](const PamLine& other) {
            return other.module == kFaillock && lists_word(other.arguments, action);
        });
        if (line == stack_.end()) line = std::ranges::find(stack_, kFaillock, &PamLine::module);
        return line == stack_.end()
                   ? ""
                   : concat("auth required ", line->path, line->arguments, ' ', action, '\n');
    }

    [[nodiscard]] std::string failure_lines() const {
        std::string lines = faillock_line("authfail");
        for (const PamLine& line : stack_) {
            if (line.module == "pam_faildelay.so") {
                lines += concat("auth optional ", line.path, line.arguments, '\n');
            }
            // pam_unix would ask for two seconds itself, but cannot judge a password that root has locked.
            if (line.module == "pam_unix.so" && !lists_word(line.arguments, "nodelay")) {
                lines += "auth optional pam_faildelay.so delay=2000000\n";
            }
        }
        return lines + "auth required pam_deny.so\n";
    }

private:
    explicit FailurePolicy(std::vector<PamLine> stack) : stack_(std::move(stack)) {}

    std::vector<PamLine> stack_;
};

Result<bool> judge_and_count(PrivateStack& stack, const std::string& account, bool is_right) {
    const FailurePolicy policy = FailurePolicy::of_host();
    const auto passes_faillock = [&](std::string_view action) -> Result<bool> {
        if (!policy.counts()) return true;
        // pam_faillock may answer with PAM_IGNORE, which alone would count as a refusal.
        return stack.passes(policy.faillock_line(action) + "auth required pam_permit.so\n", pam_authenticate);
    };
    const WithOurAccounts lookups;
    if (!TRY(passes_faillock("preauth"))) {
        return fail(account, " is shut out after too many wrong passwords")
            .advise("wait, or have root run: faillock --user ", account, " --reset");
    }
    if (is_right && TRY(passes_faillock("authsucc"))) return true;
    log_line(concat("authentication failure for ", account));
    TRY(stack.passes(policy.failure_lines(), pam_authenticate));
    return false;
}

}  // namespace

Result<bool> try_password(UserId user, const std::string& account, Delay delay,
                          const std::function<Result<bool>()>& is_right) {
    PrivateStack stack(account, "multiuserctl");
    // The slow part comes before the lock, and its answer is kept back until the lockout allows it.
    const bool matches = TRY(is_right());
    std::optional turn = TRY(Lock::for_password_tries(user));
    auto verdict = judge_and_count(stack, account, matches);
    turn.reset();
    if (delay == Delay::Here && !(verdict && *verdict)) {
        std::this_thread::sleep_for(std::chrono::microseconds(stack.delay_microseconds()));
    }
    return verdict;
}

}  // namespace multiuser
