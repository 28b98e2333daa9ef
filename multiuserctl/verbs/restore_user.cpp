#include <fcntl.h>

#include "common/os/fd.h"
#include "multiuserctl/lifecycle/new_key.h"
#include "multiuserctl/lifecycle/restoring.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::restore_user(Context& context, const Arguments& arguments) {
    TRY(refuse_inside_hook());
    NewUser choices{.id = TRY(parse_new_id(arguments))};
    if (const auto login = arguments.find("--login")) choices.login = TRY(parse_login(*login));
    if (const auto parent = arguments.find("--profile-of")) {
        choices.profile_of = TRY(find_fresh_user(context, parent)).id;
    }

    const bool is_piped = arguments["FILE"] == "-";
    const std::string source = is_piped ? "standard input" : arguments["FILE"];
    if (is_piped && isatty(STDIN_FILENO)) {
        return wrong_usage("standard input is a terminal; name a file, or use a pipe");
    }
    std::optional<std::string> password;
    if (arguments.has("--encrypt")) {
        if (is_piped) {
            return wrong_usage(
                "standard input can give the password or the backup, not both; name the backup as "
                "<(COMMAND)");
        }
        password = TRY(read_new_password());
    }
    const Fd file(is_piped ? dup(STDIN_FILENO) : open(source.c_str(), O_RDONLY | O_NOCTTY | O_CLOEXEC));
    if (!file) return fail_errno(source);
    const auto archive = TRY(PaxReader::open(file.get()).within(source));
    const auto [user, recovery_key] =
        TRY(multiuser::restore_user(context, *archive, {choices, password, arguments.has("--unencrypted")})
                .within(source));

    context.events.report(Event::Added, user.id);
    say("Success: restored ", user.account_name(), " as user id ", user.id);
    if (!recovery_key.empty()) say("Recovery key: ", recovery_key);
    if (user.is(Flag::Admin)) note("it is an admin, as it was in the backup");
    return {};
}

}  // namespace multiuser
