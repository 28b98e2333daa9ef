// Checks of the PAM stacks.
#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "common/base/paths.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/host/pam_stack.h"
#include "multiuserctl/host/sshd_config.h"

namespace multiuser {
namespace {

constexpr std::string_view kOurs = "pam_multiuser.so";
constexpr std::string_view kSwitchOn =
    "run pam-auth-update --enable multiuser multiuser-auth, or off Debian, the script that install.md names";

using Stack = std::vector<PamLine>;

bool has(const Stack& stack, std::string_view module) {
    return std::ranges::count(stack, module, &PamLine::module) > 0;
}

bool comes_after(const Stack& stack, std::string_view later, std::string_view earlier) {
    return has(stack, later) && std::ranges::find(stack, later, &PamLine::module) >
                                    std::ranges::find(stack, earlier, &PamLine::module);
}

void check_login_service(const Examination& examination, std::string_view service) {
    const Stack session = pam_stack(service, "session");
    if (!has(session, kOurs)) {
        examination.problem(
            concat(service, " opens sessions without ", kOurs, ": no home, no storage and no checks"),
            std::string(kSwitchOn));
    } else if (!has(pam_stack(service, "account"), kOurs)) {
        examination.advice(concat(service, " has no account line for ", kOurs, ", so it refuses late"),
                           std::string(kSwitchOn));
    }
    for (const char* neighbour : {"pam_systemd.so", "pam_mkhomedir.so"}) {
        if (comes_after(session, kOurs, neighbour)) {
            examination.problem(concat(service, " runs ", neighbour, " before ", kOurs),
                                concat("move ", kOurs, " above it"));
        }
    }
}

void check_credentials(const Examination& examination) {
    const Stack auth = pam_stack("su", "auth");
    if (!has(auth, kOurs) || comes_after(auth, kOurs, "pam_unix.so")) {
        examination.advice(
            concat("su does not run ", kOurs,
                   " before pam_unix.so, so the guest and multiuserctl run are asked for passwords"),
            std::string(kSwitchOn));
    }
    const Stack password = pam_stack("passwd", "password");
    if (!has(password, kOurs)) {
        examination.advice("passwd cannot set our users' passwords", std::string(kSwitchOn));
    } else if (const auto unix_line = std::ranges::find(password, "pam_unix.so", &PamLine::module);
               unix_line == password.begin() + 1 && password.front().module == kOurs &&
               lists_word(unix_line->arguments, "use_authtok")) {
        examination.problem(
            concat("passwd runs ", kOurs,
                   " before pam_unix.so use_authtok, which then has no password for host accounts"),
            concat("move ", kOurs, " below it"));
    }
}

}  // namespace

Status check_pam_files(const Examination& examination) {
    const std::string modules(paths::parent_of(PAM_MODULE_PATH));
    std::set<std::string> faults;
    for (std::string_view rest = kLoginServices; !rest.empty();) {
        const std::string_view service = take_word(rest);
        const auto report = [&](const std::string& fault) {
            if (faults.insert(fault).second) {
                examination.problem(concat(service, "'s stack ", fault), "correct that line in /etc/pam.d");
            }
        };
        for (const char* type : {"auth", "account", "session"}) {
            for (const PamLine& line : pam_stack(service, type)) {
                const auto is = [&](std::string_view control) {
                    return same_ignoring_case(line.control, control);
                };
                const bool is_needed = is("required") || is("requisite");
                if (is("include")) {
                    report(concat("includes ", line.module, ", which is missing"));
                } else if (!is_needed && !is("sufficient") && !is("optional") &&
                           !line.control.starts_with('[')) {
                    report(concat("has the unknown control \"", line.control, '"'));
                } else if (is_needed &&
                           access((line.path.starts_with('/') ? line.path : modules + line.path).c_str(),
                                  F_OK) != 0) {
                    report(concat("requires ", line.path, ", which is not installed"));
                }
            }
        }
    }
    return {};
}

Status check_pam(const Examination& examination) {
    const bool is_used = has(pam_stack("su", "session"), kOurs) || has(pam_stack("login", "session"), kOurs);
    if (!is_used && access(PAM_MODULE_PATH, F_OK) != 0) {
        examination.advice(
            "pam_multiuser.so is not installed: names resolve, but logins get no home or storage",
            "install libpam-multiuser");
        return {};
    }
    if (!dlopen(PAM_MODULE_PATH, RTLD_NOW)) examination.problem(dlerror(), "install libpam-multiuser again");
    for (std::string_view rest = kLoginServices; !rest.empty();) {
        if (const std::string_view service = take_word(rest); read_pam_service(service)) {
            check_login_service(examination, service);
        }
    }
    if (read_pam_service("runuser") && !has(pam_stack("runuser", "session"), kOurs)) {
        examination.advice("runuser skips pam_multiuser.so: no home, no storage and no checks",
                           "add to /etc/pam.d/runuser: session required pam_multiuser.so");
    }
    check_credentials(examination);
    if (sshd_skips_pam()) {
        examination.problem("sshd has UsePAM no, so its logins skip every check",
                            "set UsePAM yes at the top of /etc/ssh/sshd_config");
    }
    return {};
}

}  // namespace multiuser
