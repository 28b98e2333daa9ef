#include "multiuserctl/cli/dispatch.h"

#include <algorithm>
#include <cstdlib>

#include "multiuserctl/cli/delegation.h"
#include "multiuserctl/flows/concluding.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/hosts_view.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

Status check_access(const Command& command, bool as_caller, std::string_view typed) {
    if (command.needs_root() && geteuid() != 0) {
        if (std::ranges::count(command.grants, Rank::Person, &Grant::rank) > 0) {
            return fail(command.name, " needs root")
                .advise(
                    "run it with sudo; under the example sudo rule, that is: sudo multiuserctl --as-caller ",
                    typed);
        }
        return fail(command.name, " needs root").advise("run it with sudo");
    }
    if (as_caller && geteuid() != 0) {
        return fail("--as-caller works only under sudo").advise("run: sudo multiuserctl --as-caller COMMAND");
    }
    if (as_caller && command.is_internal()) {
        return fail(command.name, " is internal and concerns the host, so it is refused under --as-caller");
    }
    return {};
}

Status prepare_process(const Command& command, bool as_caller) {
    look_up_host_accounts_only();
    if (geteuid() == 0) resist_suspension();
    if (command.is_internal()) mark_notices_for_the_module();
    // pam-close comes from inside a login, where its hooks would run too, and what it mounted would stay.
    if (command.name == "pam-close") TRY(enter_hosts_view(TRY(Settings::load()).data_dir));
    if (command.needs_root()) become_steady();
    if (as_caller) hold_output_until_exit();
    return {};
}

Result<Context> make_context(const Command& command, bool as_caller) {
    Context context;
    // doctor reports bad settings itself, and a listing can do without them.
    if ((command.needs_root() && command.name != "doctor") || as_caller) {
        context.settings = TRY(Settings::load());
    }
    if (as_caller) {
        context.caller = TRY(sudo_caller(context.settings));
    } else if (command.is_internal()) {
        context.caller.name = "a login";
    } else if (const char* invoker = std::getenv("SUDO_USER")) {
        context.caller.name = concat(invoker, " as root");
    }
    context.events.asked_by = context.caller.name;
    return context;
}

}  // namespace

Status dispatch(const Command& command, Arguments arguments, bool as_caller, std::string_view typed) {
    TRY(check_access(command, as_caller, typed));
    TRY(prepare_process(command, as_caller));
    Context context = TRY(make_context(command, as_caller));

    Status outcome = context.caller.user ? admit_delegated(context, command, arguments) : Status();
    if (outcome) outcome = command.run(context, arguments);
    if (command.access == Access::Change && !(outcome && context.was_idle)) {
        log_line(concat(context.caller.name, " ran: ", typed, outcome ? "" : " (failed)"));
    }
    const Status concluded = conclude(context);
    return outcome ? concluded : outcome;
}

}  // namespace multiuser
