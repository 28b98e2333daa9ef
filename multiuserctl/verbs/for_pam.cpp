// What pam_multiuser asks for around a login.
#include <csignal>

#include "common/login/admission.h"
#include "common/os/process.h"
#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/features/sandbox/internet.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/logins.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

// This verb also judges the account, since on a full disk the module is left with the old index.
Status verbs::pam_refresh(Context& context, const Arguments& arguments) {
    const Snapshot first = TRY(Snapshot::fresh(context.settings));
    const auto identity = Identity::from_name(arguments["ACCOUNT"]);
    const UserId id = identity ? identity->user() : TRY(first.account(arguments["ACCOUNT"])).user.id;
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, id));
    return admit_account(snapshot.index(), TRY(snapshot.account(arguments["ACCOUNT"])));
}

Status verbs::pam_open(Context& context, const Arguments& arguments) {
    if (arguments.has("--unlock")) TRY(guard_memory());
    const std::string input = arguments.has("--unlock") ? TRY(read_all(STDIN_FILENO)) : "";
    return open_login(context, arguments["ACCOUNT"], arguments.find("RECORD"),
                      input.substr(0, input.find('\0')));
}

// The login is the process that ran this.
Status verbs::pam_place(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const Account account = TRY(snapshot.account(arguments["ACCOUNT"]));
    if (account.user.limits.binds_processes()) {
        TRY(apply_process_limits(account.user.id, account.user.limits));
    }
    return place_login(account.user.id, account.identity.app(), getppid());
}

Status verbs::pam_connect(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    return connect_login(TRY(snapshot.account(arguments["ACCOUNT"])).user.id, getppid());
}

// Before a loan: ends the app's session bus, if that is all that is left of it.
Status verbs::pam_end_idle(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const Account app = TRY(snapshot.account(arguments["ACCOUNT"]));
    const UidSet uids = TRY(UidSet::of_app(app.user.id, app.identity.app()));
    if (!uids.contains(app.uid()) || TRY(is_app_running(uids))) return deny(app.package, " is running");
    return signal_all_of(app.uid(), SIGKILL);
}

Status verbs::pam_prepare(Context& context, const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    if (!id) return wrong_usage("expected a user id");
    const Family family = TRY(Family::lock(context, *id));
    if (family.user().partial) return no_such_user(*id);
    TRY(prepare_directories(family, family.user()));
    return {};
}

Status verbs::pam_close(Context& context, const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    return id ? close_login(context, *id) : wrong_usage("expected a user id");
}

Status verbs::pam_watch(Context& context, const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    return id ? watch_logins(context, *id) : wrong_usage("expected a user id");
}

}  // namespace multiuser
