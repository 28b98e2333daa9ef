#include <sys/prctl.h>

#include <algorithm>

#include "common/login/admission.h"
#include "common/os/child.h"
#include "common/registry/package_state.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/lent_folders.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

namespace {

// Returns every loan that the login will have.
Result<std::vector<Loan>> lend_for_this_run(const Index& index, const Account& app,
                                            const Arguments& arguments) {
    const UserId lender = getuid() == 0 ? app.user.family() : certain(Identity::from_number(getuid())).user();
    std::vector<Loan> loans;
    for (const bool is_writable : {true, false}) {
        for (const std::string& typed : arguments.all(is_writable ? "--folder" : "--folder-read")) {
            if (!index.find<BoxEntry>(app.uid())) {
                return fail("only a sandboxed app can be lent a folder")
                    .advise("first run: multiuserctl install-app --sandbox ", app.package);
            }
            loans.push_back(TRY(check_loan(index, app, {typed, is_writable, lender})));
        }
    }
    if (!loans.empty()) TRY(leave_loans_for_su(loans));
    std::ranges::move(lasting_loans(index, app.uid()), std::back_inserter(loans));
    return loans;
}

// Empty for the app's home.
Result<std::string> starting_directory(const std::vector<Loan>& loans, const Arguments& arguments) {
    if (arguments.has("--here")) return resolve_path(".");
    const auto here = loans.empty() ? Error{} : resolve_path(".");
    return here && std::ranges::any_of(
                       loans, [&](const Loan& loan) { return (*here + '/').starts_with(loan.path + '/'); })
               ? *here
               : "";
}

std::string describe_loans(const std::vector<Loan>& loans) {
    std::string all;
    for (const Loan& loan : loans) all += concat(loan.is_writable ? 'w' : 'r', loan.path, '\0');
    return concat(index_format::key_of(all));
}

}  // namespace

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
            return fail("only root and user ", user.family(), "'s own login may run this app")
                .advise("log in as that person");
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
    const auto loans = TRY(lend_for_this_run(snapshot.index(), *account, arguments));
    const std::string here = TRY(starting_directory(loans, arguments));
    std::vector<std::string> words{MULTIUSER_BOX_PATH,
                                   "start",
                                   std::string(account->name.value()),
                                   name.value(),
                                   join(names_of(permissions), " "),
                                   describe_loans(loans),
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
