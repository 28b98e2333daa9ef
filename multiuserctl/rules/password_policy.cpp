#include "multiuserctl/rules/password_policy.h"

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/pam_stack.h"
#include "multiuserctl/host/pam_unix_trial.h"
#include "multiuserctl/host/private_stack.h"
#include "multiuserctl/rules/passwords.h"

namespace multiuser {
namespace {

constexpr std::string_view kQualityModules =
    "pam_pwquality.so pam_passwdqc.so pam_cracklib.so pam_pwhistory.so";

std::vector<PamLine> password_stack(const std::string& service) {
    auto stack = pam_stack(service, "password");
    return stack.empty() ? pam_stack("other", "password") : stack;
}

PasswordRules rules_of(const std::string& service) {
    const auto stack = password_stack(service);
    const auto line = std::ranges::find(stack, "pam_unix.so", &PamLine::module);
    if (line == stack.end()) return {.shortest = 0};
    return PasswordRules::parse(line->arguments);
}

}  // namespace

Result<std::string> judge_new_password(const RegistryFiles& files, UserId id, const std::string& service,
                                       const std::string& chosen, const std::string& old) {
    PasswordRules rules = rules_of(service);
    const std::string text =
        TRY(if_present(files.users().read(concat(id, '/', paths::kOldPasswords)))).value_or("");
    std::vector<std::string> earlier;
    if (const auto present = TRY(files.read_password(id))) {
        std::string_view hash = present->hash;
        take(hash, hash.find_first_not_of('!'));
        earlier.emplace_back(hash);
    }
    for (std::string_view rest = trim(text); !rest.empty();) earlier.emplace_back(take_word(rest));
    Status verdict = rules.check(chosen, old, earlier);
    // Asking pam_unix takes a moment, so it is done only when the answer could change the verdict.
    if (!verdict && rules.obscure && pam_unix_ignores_obscure()) {
        rules.obscure = false;
        verdict = rules.check(chosen, old, earlier);
    }
    TRY(std::move(verdict));
    earlier.resize(std::min(earlier.size(), rules.remembered));
    return join(earlier, "\n");
}

Status remember_passwords(const RegistryFiles& files, UserId id, const std::string& history) {
    return history.empty() ? Status() : files.write_own(id, paths::kOldPasswords, history + '\n');
}

Status ask_quality_modules(const std::string& account, const std::string& chosen) {
    std::string lines;
    for (const PamLine& line : password_stack("passwd")) {
        if (!lists_word(kQualityModules, line.module) || line.control == "optional") continue;
        lines += concat("password requisite ", line.path);
        for (std::string_view rest = trim(line.arguments); !rest.empty();) {
            // The line that would have asked for the password may be one that is left out here.
            if (const std::string_view word = take_word(rest); word != "use_authtok") {
                lines += concat(' ', word);
            }
        }
        lines += '\n';
    }
    if (lines.empty()) return {};
    const WithOurAccounts lookups;
    PrivateStack stack(account);
    // These modules only warn root, unless the change is said to be that of an expired password.
    if (TRY(stack.passes(lines + "password required pam_permit.so\n", pam_chauthtok, {chosen.c_str()},
                         PAM_CHANGE_EXPIRED_AUTHTOK))) {
        return {};
    }
    return deny(stack.last_complaint().empty() ? "passwd's PAM stack refuses it" : stack.last_complaint());
}

}  // namespace multiuser
