#include "multiuserctl/host/group_lookup.h"
#include "multiuserctl/lifecycle/creation.h"
#include "multiuserctl/lifecycle/renaming.h"
#include "multiuserctl/output/report.h"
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
        request.profile_of = TRY(find_managed_user(context, arguments.find("--profile-of"))).id;
    }
    return request;
}

Result<UserRecord> create(const Context& context, const NewUser& request) {
    Registry registry = TRY(Registry::open(context.settings));
    UserRecord record = TRY(plan_user(request, registry.catalog(), context.settings, context.caller));
    // Each takes an id, and a removed one's is withheld.
    constexpr int64_t kMostProfilesPerBoot = 5;
    if (!context.caller.is_admin() &&
        TRY(TRY(UserRuntime::open(context.caller.user->id)).count_new_profile()) > kMostProfilesPerBoot) {
        return fail("you have made ", kMostProfilesPerBoot, " profiles since the host started; ask an admin");
    }
    if (record.login) TRY(claim_login(registry, *record.login));
    TRY(begin_user(registry, context.settings, record, request.id));
    TRY(finish_user(registry, record));
    return record;
}

}  // namespace

Status verbs::create_user(Context& context, const Arguments& arguments) {
    const UserRecord user = TRY(create(context, TRY(read_request(context, arguments))));
    context.events.report(Event::Added, user.id);
    say("Success: created user id ", user.id);

    Status advised = user.login ? report_inheritance(*user.login) : Status();
    if (advised && is_group_lookup_in_doubt()) advised = try_group_lookup(user.account_name(), user.id);
    if (!advised) note(advised.error().message);
    if (!user.login && !user.parent && LoginName::parse(user.name)) {
        note("no login name was set, so the account is ", user.account_name(),
             "; to set one, run: ", "multiuserctl set-login ", user.id, ' ', user.name);
    }
    return {};
}

}  // namespace multiuser
