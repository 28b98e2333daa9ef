// Stopping, clearing and uninstalling.
#include "multiuserctl/flows/app_removal.h"
#include "multiuserctl/flows/concluding.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/each_user.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Error not_installed(std::string_view name, std::string_view for_whom) {
    return fail(name, " is not installed for ", for_whom).advise("see: multiuserctl list apps");
}

Status act_on_app(Context& context, const Arguments& arguments, decltype(clear_for)* act,
                  std::string_view done) {
    const std::string& word = arguments["PACKAGE"];
    const auto users = TRY(target_users(context, arguments));
    bool is_found = false;
    TRY(for_each_user(users, [&](UserId id) -> Status {
        is_found |= TRY(act(context, id, word));
        return {};
    }));
    if (!is_found) {
        return not_installed(word, is_for_all(arguments) ? "anyone" : concat("user ", users.front()));
    }
    TRY(conclude(context));
    say("Success: ", done, ' ', word);
    return {};
}

}  // namespace

Status verbs::uninstall_app(Context& context, const Arguments& arguments) {
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    const auto users = TRY(target_users(context, arguments));
    const std::string for_whom = is_for_all(arguments) ? "all users" : concat("user ", users.front());

    bool changed = false;
    TRY(for_each_user(users, [&](UserId id) -> Status {
        changed |= TRY(uninstall_for(context, id, name));
        return {};
    }));
    changed |= TRY(unregister_if_unused(context, name, is_for_all(arguments)));
    if (!changed) return not_installed(name.value(), is_for_all(arguments) ? "anyone" : for_whom);
    TRY(conclude(context));
    say("Success: uninstalled ", name, " for ", for_whom);
    return {};
}

Status verbs::clear_app(Context& context, const Arguments& arguments) {
    return act_on_app(context, arguments, clear_for, "cleared");
}

Status verbs::stop_app(Context& context, const Arguments& arguments) {
    return act_on_app(context, arguments, stop_for, "stopped");
}

}  // namespace multiuser
