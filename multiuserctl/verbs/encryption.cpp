// The verbs for an encrypted user. Secrets come from the terminal or standard input.
#include "multiuserctl/host/secret_input.h"
#include "multiuserctl/keys/sealing.h"
#include "multiuserctl/lifecycle/family.h"
#include "multiuserctl/lifecycle/lifecycle.h"
#include "multiuserctl/lifecycle/new_key.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/user_key.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// The user whose key it is: for a profile, its parent.
Result<UserId> find_key_holder(const Context& context, const RegistryFiles& files, const std::string& word) {
    const UserFacts user = TRY(find_fresh_user(context, word));
    if (!user.is_encrypted()) return fail("user ", user.id, " is not encrypted");
    if (!has_stored_key(files, user.family())) {
        return fail("user ", user.id, "'s key is never stored, so it has no password");
    }
    // The table has allowed the user that was named, which may be only the key holder's profile.
    const UserFacts holder = TRY(find_fresh_user(context, concat(user.family())));
    TRY(context.caller.require_may_manage(holder));
    return holder.id;
}

Result<UserId> user_given_by_module(const Arguments& arguments) {
    const auto id = UserId::parse(arguments["USER"]);
    return id ? Result<UserId>(*id) : wrong_usage("expected a user id");
}

}  // namespace

Status verbs::unlock_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    TRY(guard_memory());
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const UserId id = TRY(find_key_holder(context, files, arguments["USER"]));
    // Before the user's lock is taken, which must not wait for someone to type.
    const std::string typed = TRY(read_secret("Password or recovery key"));
    auto key = open_with_recovery_key(files, id, typed);
    if (!key) key = open_with_password(files, id, typed);
    if (!key && key.error().code == kDenied) {
        return fail("that is neither user ", id, "'s password nor its recovery key");
    }
    TRY(multiuser::unlock_user(context, id, TRY(std::move(key))));
    say("Success: user ", id, " is unlocked");
    return {};
}

Status verbs::reset_password(Context& context, const Arguments& arguments) {
    TRY(guard_memory());
    const RegistryFiles files = TRY(RegistryFiles::open(context.settings.data_dir));
    const UserId id = TRY(find_key_holder(context, files, arguments["USER"]));
    const Secret key = TRY(open_with_recovery_key(files, id, TRY(read_secret("Recovery key"))));
    Password password = TRY(password_for_key(TRY(read_new_password()), key));
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    if (TRY(registry.catalog().live_user(id))->locked) password.hash = concat('!', password.hash);
    TRY(registry.set_password(id, password));
    TRY(registry.publish());
    context.events.report(Event::InfoChanged, id);
    say("Success: user ", id, " has a new password");
    return {};
}

// The password and the ticket arrive on standard input, each ended by a zero byte.
Status verbs::pam_seal(Context& context, const Arguments& arguments) {
    TRY(guard_memory());
    const UserId id = TRY(user_given_by_module(arguments));
    const std::string input = TRY(read_all(STDIN_FILENO));
    std::string_view fields = input;
    const Secret key = TRY(open_with_password(TRY(RegistryFiles::open(context.settings.data_dir)), id,
                                              take_field(fields, '\0')));
    return keep_for_ticket(id, key, take_field(fields, '\0'));
}

Status verbs::pam_relock(Context& context, const Arguments& arguments) {
    const Family family = TRY(Family::lock(context, TRY(user_given_by_module(arguments))));
    for (const UserFacts& member : TRY(family.members())) {
        if (TRY(has_open_login(member.id))) return {};
    }
    return family.lock_files();
}

}  // namespace multiuser
