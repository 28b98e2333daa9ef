// What pam_multiuser's password hook asks for. Passwords arrive on standard input, each ended by a zero byte.
#include <algorithm>

#include "common/os/clock.h"
#include "multiuserctl/features/encryption/new_key.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/rules/password_policy.h"
#include "multiuserctl/rules/password_tries.h"
#include "multiuserctl/rules/passwords.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<UserId> user_of_login(const Context& context, const std::string& name) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const Account account = TRY(snapshot.account(name));
    if (account.identity.kind() != Kind::Login) return fail("only a login account has a password");
    if (account.user.is_encrypted()) TRY(guard_memory());
    return account.user.id;
}

}  // namespace

Status verbs::pam_check_password(Context& context, const Arguments& arguments) {
    const UserId id = TRY(user_of_login(context, arguments["ACCOUNT"]));
    const auto stored = TRY(TRY(RegistryFiles::open(context.settings.data_dir)).read_password(id));
    if (!stored) return fail("it has no password yet, so only root can set one");
    const std::string input = TRY(read_all(STDIN_FILENO));
    const std::string offered = input.substr(0, input.find('\0'));
    const auto is_right = [&] { return !offered.empty() && matches_hash(offered, stored->hash); };
    return TRY(try_password(id, TRY(login_account_of(context, id)), Delay::LeftToCaller, is_right))
               ? Status()
               : fail("the current password is wrong");
}

// With a SERVICE, the person is choosing it, and the old password follows the new.
Status verbs::pam_set_password(Context& context, const Arguments& arguments) {
    const UserId id = TRY(user_of_login(context, arguments["ACCOUNT"]));
    const std::string input = TRY(read_all(STDIN_FILENO));
    std::string_view fields = input;
    const std::string chosen(take_field(fields, '\0'));
    if (chosen.empty()) return deny("the password is empty");
    const std::string old(take_field(fields, '\0'));
    Password password{TRY(hash_password(chosen)), std::max(1U, today())};
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const auto stored_hash = [&]() -> Result<std::string> {
        return TRY(files.read_password(id)).value_or(Password()).hash;
    };
    const auto service = arguments.find("SERVICE");
    const std::string replaced = service ? TRY(stored_hash()) : "";
    // The slow work comes before the registry is locked.
    const std::string history = service ? TRY(judge_new_password(files, id, *service, chosen, old)) : "";
    if (service && has_stored_key(files, id)) {
        password = TRY(password_for_key(chosen, TRY(open_with_password(files, id, old))));
    }
    {
        Registry registry = TRY(Registry::open_for(context.settings, {id}));
        TRY(registry.catalog().live_user(id));
        if (service && TRY(stored_hash()) != replaced) {
            return fail("someone else has changed it meanwhile").advise("try again");
        }
        TRY(registry.set_password(id, password));
        log_line(concat("changed the password of user ", id));
        TRY(registry.publish());
        TRY(remember_passwords(files, id, history));
        context.events.report(Event::InfoChanged, id);
    }
    // Mail is not delivered to an account whose home is missing.
    if (const Status made = make_own_home(context, id, IfLocked::Leave);
        !made && !made.error().is(ErrorKind::Denied)) {
        note(made.error().message());
    }
    return {};
}

}  // namespace multiuser
