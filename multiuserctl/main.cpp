// multiuserctl: parse the line, settle who is asking, run the verb. See multiuserctl(1).
#include <syslog.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "multiuserctl/cli/completion.h"
#include "multiuserctl/cli/parser.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/hosts_view.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/lifecycle/lifecycle.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/verbs/lookup.h"

namespace multiuser {
namespace {

Status check_access(const Command& command, bool as_caller) {
    if (command.access != Access::Anyone && geteuid() != 0) {
        return fail(command.name, " needs root; run it with sudo");
    }
    if (as_caller && geteuid() != 0) return fail("--as-caller works only under sudo");
    return {};
}

Status prepare(Context& context, const Command& command, bool as_caller) {
    look_up_host_accounts_only();
    if (geteuid() == 0) resist_suspension();
    if (command.access == Access::Module) mark_notices_for_the_module();
    // It comes from inside a login, where its hooks would run too, and what it mounted would stay.
    if (command.name == "pam-close") TRY(enter_hosts_view(TRY(Settings::load()).data_dir));
    if (command.access != Access::Anyone) become_steady();
    if (as_caller) hold_output_until_exit();
    // doctor reports bad settings itself, and a listing can do without them.
    const bool needs_settings = command.access != Access::Anyone && command.name != "doctor";
    if (needs_settings || as_caller) context.settings = TRY(Settings::load());

    if (as_caller) {
        context.caller = TRY(sudo_caller(context.settings));
    } else if (command.access == Access::Module) {
        context.caller.name = "a login";
    } else if (const char* invoker = std::getenv("SUDO_USER")) {
        context.caller.name = concat(invoker, " as root");
    }
    context.events.asked_by = context.caller.name;
    if (command.access == Access::Host || command.access == Access::Module) {
        return context.caller.require_root(command.name);
    }
    return {};
}

Status run(std::vector<std::string> words) {
    if (!words.empty() && words.front() == "--complete") {
        print_completions(std::span(words).subspan(1));
        return {};
    }
    // First on the line or not at all: a sudoers rule relies on that.
    const bool as_caller = !words.empty() && words.front() == "--as-caller";
    if (as_caller) words.erase(words.begin());

    const auto invocation = TRY(parse_command_line(words));
    if (!invocation) return {};
    const Command& command = *invocation->command;
    TRY(check_access(command, as_caller));

    Context context;
    TRY(prepare(context, command, as_caller));
    const Status outcome = command.run(context, invocation->arguments);
    if (command.access == Access::Change || command.access == Access::Host) {
        log_line(concat(context.caller.name, " ran: ", join(words, " "), outcome ? "" : " (failed)"));
    }
    const Status concluded = conclude(context);
    return outcome ? concluded : outcome;
}

}  // namespace
}  // namespace multiuser

int main(int count, char** words) try {
    using namespace multiuser;
    openlog("multiuserctl", LOG_PID, LOG_AUTHPRIV);
    Status outcome = run({words + std::min(count, 1), words + count});
    if (outcome && (std::fflush(stdout) != 0 || std::ferror(stdout))) {
        outcome = fail("cannot write to standard output");
    }
    if (outcome) return EXIT_SUCCESS;
    if (outcome.error().code != kAlreadyReported) note(outcome.error().message);
    if (outcome.error().code == kDenied && std::string_view(words[1]).starts_with("pam-")) {
        return kDeniedStatus;
    }
    return outcome.error().code == kWrongUsage ? 2 : EXIT_FAILURE;
} catch (const std::exception& error) {
    std::fprintf(stderr, "multiuserctl: %s\n", error.what());
    return EXIT_FAILURE;
}
