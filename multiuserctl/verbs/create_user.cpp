#include "multiuserctl/features/encryption/new_key.h"
#include "multiuserctl/features/encryption/seen_key.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/host/group_lookup.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<NewUser> read_request(const Context& context, const Arguments& arguments) {
    NewUser request{.name = arguments["NAME"],
                    .admin = arguments.has("--admin"),
                    .guest = arguments.has("--guest"),
                    .restricted = arguments.has("--restricted"),
                    .ephemeral = arguments.has("--ephemeral")};
    request.id = TRY(parse_new_id(arguments));
    if (const auto login = arguments.find("--login")) request.login = TRY(parse_login(*login));
    if (arguments.has("--profile-of")) {
        request.profile_of = TRY(find_fresh_user(context, arguments.find("--profile-of"))).id;
    }
    return request;
}

// Sets `recovery_key`, unless the user needs no password.
Result<UserRecord> create_encrypted(const Context& context, const NewUser& request,
                                    std::string& recovery_key) {
    std::optional<std::string> password;
    if (!request.guest && !request.ephemeral && !request.profile_of) password = TRY(read_new_password());
    std::optional<NewKey> key;
    ExtraSteps steps;
    steps.check = [](const UserRecord& record) -> Status {
        if (!record.parent || record.is_encrypted()) return {};
        return fail("a profile opens with its parent's key, and user ", *record.parent, " has none")
            .advise("leave out --encrypt, or first run: multiuserctl encrypt-user ", *record.parent);
    };
    steps.begin = [&](UserRecord& record) -> Status {
        // The maker knows this password, and could go on logging in with it after their own account has
        // expired.
        if (password && context.caller.user) {
            record.expires_on_day = context.caller.user->expires_on_day;
            record.max_days = context.caller.user->max_days;
        }
        if (!record.parent) key.emplace(TRY(NewKey::make(context.settings, record, password)));
        return {};
    };
    steps.finish = [&](Registry& registry, UserId id) -> Status {
        if (password && context.caller.user) TRY(registry.files().write_own(id, kSeenKeyMark, ""));
        return key ? key->store(registry, id) : Status();
    };
    auto user = create_user(context, request, steps);
    if (key) recovery_key = key->recovery_key();
    return user;
}

}  // namespace

Status verbs::create_user(Context& context, const Arguments& arguments) {
    std::string recovery_key;
    const NewUser request = TRY(read_request(context, arguments));
    const UserRecord user = TRY(arguments.has("--encrypt") ? create_encrypted(context, request, recovery_key)
                                                           : multiuser::create_user(context, request, {}));
    context.events.report(Event::Added, user.id);
    say("Success: created user id ", user.id);

    if (!recovery_key.empty()) {
        say("Recovery key: ", recovery_key);
        note(
            "write the recovery key down: it is not kept, and without it a forgotten password loses every "
            "file");
    }
    if (arguments.has("--home")) {
        TRY(make_own_home(context, user.id, is_inside_hook() ? IfLocked::Leave : IfLocked::Wait)
                .within("the user has no home yet"));
    }
    Status advised = user.login ? report_inheritance(*user.login) : Status();
    if (advised && is_group_lookup_in_doubt()) advised = try_group_lookup(user.account_name(), user.id);
    if (!advised) note(advised.error().message());
    if (context.caller.user && !user.parent && !user.is_guest() && !user.is_encrypted()) {
        note("nobody can log in as user ", user.id,
             " yet; root, or anyone who may use sudo, sets its first password with: passwd ",
             user.account_name());
    }
    if (!user.login && !user.parent && LoginName::parse(user.name)) {
        note("no login name was set, so the account is ", user.account_name(),
             "; to set one, run: ", "multiuserctl set-login ", user.id, ' ', user.name);
    }
    return {};
}

}  // namespace multiuser
