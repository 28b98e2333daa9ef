#include <sys/prctl.h>

#include "common/login/admission.h"
#include "common/os/child.h"
#include "common/registry/package_state.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/this_process.h"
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
        return fail(name, " is not installed for user ", user.id).advise("see: multiuserctl list apps");
    }
    const auto account =
        is_app(app->id)
            ? find_account(snapshot.index(), certain(Identity::from_number(uid_of(user.id, app->id))))
            : std::nullopt;
    if (!account) return fail(name, " has no account of its own in user ", user.id);
    TRY(admit_account(snapshot.index(), *account));
    if (const auto holder = TRY(host_holder_of(std::string(account->name.value())))) {
        return fail("its account's name is taken by ", *holder).advise("see: multiuserctl doctor");
    }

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

    Permissions permissions =
        snapshot.index().find<BoxEntry>(account->uid()).value_or(BoxEntry()).permissions;
    // A profile's app would use its parent's microphone, so the parent's restriction counts too.
    if (permissions.has(Permission::Audio) &&
        (user.restrictions.has("no_record_audio") ||
         TRY(snapshot.live_user(user.family())).restrictions.has("no_record_audio"))) {
        note(name, " gets no sound (no_record_audio)");
        permissions.set(Permission::Audio, false);
    }
    const std::string here = arguments.has("--here") ? TRY(resolve_path(".")) : "";
    std::vector<std::string> words{MULTIUSER_BOX_PATH,
                                   "start",
                                   std::string(account->name.value()),
                                   name.value(),
                                   join(names_of(permissions), " "),
                                   "",
                                   std::string(shell_of(snapshot.index(), *account)),
                                   here};
    for (const std::string& word : arguments.all("--env")) {
        if (!is_variable_name(word.substr(0, word.find('=')))) {
            return wrong_usage("--env takes NAME or NAME=VALUE, with letters, digits and _ in the name");
        }
        words.push_back(word);
    }
    words.emplace_back("--");
    words.insert(words.end(), arguments.command.begin(), arguments.command.end());
    heed_terminal_stops();
    return execute(std::move(words));
}

}  // namespace multiuser
