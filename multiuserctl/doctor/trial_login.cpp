// Logs a made-up user in through real libpam, by copies of the host's own stacks.

#include <algorithm>
#include <set>

#include "common/base/paths.h"
#include "common/os/child.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/doctor/trial_world.h"
#include "multiuserctl/host/pam_stack.h"
#include "multiuserctl/host/private_stack.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/libraries/pam.h"

namespace multiuser {
namespace {

// Modules that run for real in the trial. They decide which way an account goes through a stack, and keep no
// record of it.
constexpr std::string_view kRealInTrial =
    "pam_multiuser.so pam_unix.so pam_localuser.so pam_usertype.so pam_succeed_if.so pam_permit.so "
    "pam_deny.so";
// Modules that admit or refuse an account by who it is, and keep no record of it.
constexpr std::string_view kGatesInTrial =
    "pam_access.so pam_localuser.so pam_usertype.so pam_succeed_if.so pam_permit.so pam_deny.so";
constexpr size_t kMostPeopleTried = 50;

// Any other module might count a failure, ask a server or want a second factor. So one that could let the
// account in by itself does not know it, and one that only checks is content.
// Ours, where it is not real, is `in_our_place`.
std::string copy_for_trial(std::string_view service, std::string_view type,
                           std::string_view real = kRealInTrial, std::string_view in_our_place = "") {
    std::string text;
    for (const PamLine& line : pam_stack(service, type)) {
        if (line.module == "pam_multiuser.so" && !in_our_place.empty()) {
            text += concat(type, " required ", in_our_place, '\n');
            continue;
        }
        std::string_view on_success = line.control;
        take(on_success, on_success.find("success="));
        const bool lets_in =
            line.control == "sufficient" ||
            (skip(on_success, "success=") && (on_success.starts_with("done") || take_number(on_success)));
        const std::string stand_in =
            lets_in && !lists_word("pam_faillock.so pam_unix.so", line.module)
                ? "pam_debug.so acct=user_unknown open_session=user_unknown auth=user_unknown "
                  "prechauthtok=user_unknown chauthtok=user_unknown"
                : "pam_permit.so";
        text += concat(type, ' ', line.control, ' ',
                       lists_word(real, line.module) ? line.module + line.arguments : stand_in, '\n');
    }
    return text;
}

constexpr std::string_view kSeeStacks = "see install.md for your distribution, or pam_multiuser(8)";

// Tries the host's real people, since a rule may name them. A stack that lets none of them in is taken to be
// a mistake.
Status try_gates(const Catalog& catalog) {
    for (std::string_view rest = kLoginServices; !rest.empty();) {
        const std::string_view service = take_word(rest);
        const std::string account_stack = copy_for_trial(service, "account", kGatesInTrial, "pam_permit.so");
        if (account_stack.empty()) continue;
        const std::string with_ours = copy_for_trial(service, "session", kGatesInTrial, "pam_permit.so");
        const std::string refusing = copy_for_trial(service, "session", kGatesInTrial, "pam_deny.so");
        size_t refused = 0;
        bool is_open = false;
        for (const auto& [id, user] : catalog.users) {
            if (id == kOwner || user.partial || user.is_profile()) continue;
            PrivateStack trial(user.account_name());
            is_open = TRY(trial.passes(account_stack, pam_acct_mgmt)) &&
                      TRY(trial.passes(with_ours, pam_open_session));
            if (is_open && TRY(trial.passes(refusing, pam_open_session))) {
                return fail(service, " opens a session without reaching pam_multiuser.so")
                    .advise("move that above any sufficient line");
            }
            if (is_open || ++refused == kMostPeopleTried) break;
        }
        if (refused > 0 && !is_open) {
            return fail(service, "'s account or session stack refuses our people")
                .advise("look there for pam_deny, pam_localuser, pam_succeed_if or pam_access");
        }
    }
    return {};
}

Status try_passwords(PrivateStack& trial) {
    if (!TRY(trial.passes("auth required pam_unix.so\n", pam_authenticate, {kTrialPassword})) ||
        !TRY(trial.passes("account required pam_unix.so\n", pam_acct_mgmt))) {
        return fail("pam_unix cannot check our accounts, as when AppArmor or SELinux keeps unix_chkpwd from ",
                    paths::kPublishedDir)
            .advise("look for denials in the kernel's log, and see docs/install.md");
    }
    std::set<std::string> tried;
    for (const char* service : {"login", "sshd", "su", "sudo", "gdm-password", "lightdm", "sddm"}) {
        const std::string stack = copy_for_trial(service, "auth");
        // A stack that takes no password is the admin's choice.
        if (stack.find("pam_unix.so") == std::string::npos || !tried.insert(stack).second) continue;
        if (!TRY(trial.passes(stack, pam_authenticate, {kTrialPassword}))) {
            return fail(service,
                        " refuses our people's right password, as when pam_localuser jumps over pam_unix")
                .advise(kSeeStacks);
        }
        if (TRY(trial.passes(stack, pam_authenticate, {"wrong"}))) {
            return fail(service, " lets our people in with a wrong password").advise(kSeeStacks);
        }
    }
    return {};
}

Status try_change(PrivateStack& trial) {
    constexpr const char* kChosen = "another trial, of 2";
    const std::string stack = copy_for_trial("passwd", "password");
    if (stack.find("pam_multiuser.so") == std::string::npos) return {};
    if (TRY(trial.passes(stack, pam_chauthtok, {kChosen, "mistyped"}))) {
        return fail("passwd reports success when a change of password has failed").advise(kSeeStacks);
    }
    if (!TRY(trial.passes(stack, pam_chauthtok, {kChosen})) ||
        !TRY(trial.passes("auth required pam_unix.so\n", pam_authenticate, {kChosen}))) {
        return fail("passwd fails for our people").advise(kSeeStacks);
    }
    return {};
}

Status try_session(UserId user, AppId app) {
    const uint32_t uid = uid_of(user, app);
    PrivateStack trial(std::string(certain(Identity::from_number(uid)).name().value()));
    if (!TRY(trial.passes("session required pam_multiuser.so\n", pam_open_session))) {
        return fail("a session cannot be opened (", trial.last_complaint(), ")")
            .advise("allow that on this host or in this container");
    }
    TRY(become_account(uid, {uid, uid_of(user, kEverybody)}));
    const std::string storage = concat(paths::kEmulated, '/', user);
    return access(storage.c_str(), W_OK) == 0 ? Status() : fail_errno("a login cannot write to ", storage);
}

Status require_mapped(UserId user) {
    for (const char* path : {"/proc/self/uid_map", "/proc/self/gid_map"}) {
        const std::string map = TRY(if_present(read_file(path))).value_or("0 0 4294967295");
        int64_t mapped = 0;
        for (std::string_view rest = map; !trim(rest).empty();) {
            const int64_t first = parse_integer(take_word(rest)).value_or(0);
            take_word(rest);
            const int64_t end = first + parse_integer(take_word(rest)).value_or(0);
            mapped += std::max<int64_t>(0, std::min<int64_t>(end, block_start(user) + kBlockSize) -
                                               std::max<int64_t>(first, block_start(user)));
        }
        if (mapped < kBlockSize) {
            return fail("this container lacks user ", user, "'s ids, ", block_start(user), '-',
                        block_start(user) + AppId::kMax)
                .advise("map them into it, or choose others with id_range");
        }
    }
    return {};
}

}  // namespace

Status check_trial_login(const Examination& examination) {
    const Settings& settings = examination.context.settings;
    const auto& ids = examination.catalog->list.ids;
    for (const UserId id : {*ids.rbegin(), certain(UserId::from(settings.id_range.first))}) {
        if (id != kOwner) TRY(require_mapped(id));
    }
    const auto session = pam_stack("su", "session");
    const bool is_on = std::ranges::count(session, "pam_multiuser.so", &PamLine::module) > 0;
    const auto is_grounded = [](const Finding& finding) {
        return finding.level != Level::Problem ||
               !lists_word("nsswitch nss-module pam pam-files storage overlaps", finding.check);
    };
    if (!is_on || !std::ranges::all_of(examination.findings, is_grounded)) {
        examination.advice("no login was tried",
                           is_on ? "mend the problems above first" : "switch the PAM module on");
        return {};
    }
    if (!has_private_mounts()) {
        return fail("no mount namespace can be made, so every login is refused")
            .advise("give this container CAP_SYS_ADMIN");
    }
    const UserId user = ids.size() > 1 ? *ids.rbegin() : certain(UserId::from(settings.id_range.first));
    TRY(run_in_child([&]() -> Result<std::string> {
        TRY(begin_trials());
        TRY(try_gates(*examination.catalog));
        TRY(enter_trial_world(settings, user));
        PrivateStack trial(concat('u', user, "_shell"));
        TRY(try_passwords(trial));
        TRY(try_change(trial));
        // An app's account needs the most of the host.
        TRY(try_session(
            user, settings.app_logins == AppLogins::Installed ? kShell : certain(AppId::from(kFirstApp))));
        return "";
    }));
    return {};
}

}  // namespace multiuser
