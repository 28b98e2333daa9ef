#include <sys/prctl.h>

#include "common/login/admission.h"
#include "multiuserctl/desktop/handover.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::run(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(snapshot_to_show());
    const UserEntry user = TRY(find_user(context, snapshot, arguments.find("--user")));
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    const auto app = find_package(snapshot.index(), name.value());
    if (!app || !snapshot.index().installed(user.id).has(app->bit)) {
        return fail(name, " is not installed for user ", user.id, "; see: multiuserctl list apps");
    }
    const auto account =
        is_app(app->id)
            ? find_account(snapshot.index(), certain(Identity::from_number(uid_of(user.id, app->id))))
            : std::nullopt;
    if (!account) return fail(name, " has no account of its own in user ", user.id);
    TRY(admit_account(snapshot.index(), *account));
    if (const auto holder = TRY(host_holder_of(std::string(account->name.value())))) {
        return fail("its account's name is taken by ", *holder, "; see: multiuserctl doctor");
    }

    TRY(become_caller(context.caller));
    if (getuid() != 0 && prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1) {
        return fail(
            "the guest and apps cannot run an app: that takes su, and setuid programs gain nothing in their "
            "logins");
    }
    if (getuid() != 0) {
        // The auth hook decides. Asking first only spares a prompt for a password that does not exist.
        const auto identity = Identity::from_number(getuid());
        const auto person = identity ? find_account(snapshot.index(), *identity) : std::nullopt;
        if (!person || !is_own_app(*person, *account)) {
            return fail("only root and user ", user.family(), "'s own login may run this app");
        }
    }

    std::vector<std::string> command = arguments.command;
    if (auto box = snapshot.index().find<BoxEntry>(account->uid())) {
        // It is the parent's microphone too.
        if (box->permissions.has(Permission::Audio) &&
            (user.restrictions.has("no_record_audio") ||
             TRY(snapshot.live_user(user.family())).restrictions.has("no_record_audio"))) {
            note(name, " gets no sound (no_record_audio)");
            box->permissions.set(Permission::Audio, false);
        }
        if (const auto offer = TRY(offer_desktop(box->permissions, name.value()))) {
            const std::string shell(shell_of(snapshot.index(), *account));
            if (command.empty()) command = {shell};
            command.insert(command.begin(), {MULTIUSERCTL_PATH, "in-box", *offer, "--"});
            const auto preferences = desktop_preferences();
            command.insert(command.begin(), preferences.begin(), preferences.end());
            command.insert(command.begin(), {"/usr/bin/env", "SHELL=" + shell});
        }
    }
    std::vector<std::string> su{"/bin/su", "--login"};
    // On a terminal of its own, an app cannot type into the person's.
    if (isatty(STDIN_FILENO) && (arguments.command.empty() || isatty(STDOUT_FILENO))) {
        su.emplace_back("--pty");
    }
    if (!command.empty()) {
        su.insert(su.end(), {"--shell", "/bin/sh", "--command", R"(exec "$0" "$@")"});
    }
    su.insert(su.end(), {"--", std::string(account->name.value())});
    su.insert(su.end(), command.begin(), command.end());
    return execute(std::move(su));
}

// What run starts as the app, inside its box.
Status verbs::in_box(Context& /*context*/, const Arguments& arguments) {
    TRY(accept_desktop(arguments["OFFER"]));
    std::vector<std::string> command{"/bin/sh", "-c", R"(exec "$0" "$@")"};
    command.insert(command.end(), arguments.command.begin(), arguments.command.end());
    return execute(std::move(command));
}

}  // namespace multiuser
