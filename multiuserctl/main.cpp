// multiuserctl: parse the line, dispatch it, and choose the exit status. See multiuserctl(1).
#include <syslog.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "multiuserctl/cli/completion.h"
#include "multiuserctl/cli/dispatch.h"
#include "multiuserctl/cli/parser.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

Status run(std::vector<std::string> words) {
    if (!words.empty() && words.front() == "--complete") {
        print_completions(std::span(words).subspan(1));
        return {};
    }
    // --as-caller counts only as the first word. A sudoers rule relies on that.
    const bool as_caller = !words.empty() && words.front() == "--as-caller";
    if (as_caller) words.erase(words.begin());

    auto invocation = TRY(parse_command_line(words));
    if (!invocation) return {};
    return dispatch(*invocation->command, std::move(invocation->arguments), as_caller, join(words, " "));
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
    if (geteuid() == 0 && outcome.error().system_error == EACCES) {
        outcome = outcome.error().advise(
            "if that is on a file server which squashes root, only its owner can work on it from here");
    }
    if (!outcome.error().is(ErrorKind::AlreadyReported)) note(outcome.error().message());
    if (outcome.error().is(ErrorKind::Denied) && std::string_view(words[1]).starts_with("pam-")) {
        return kDeniedStatus;
    }
    return outcome.error().is(ErrorKind::WrongUsage) ? 2 : EXIT_FAILURE;
} catch (const std::exception& error) {
    std::fprintf(stderr, "multiuserctl: %s\n", error.what());
    return EXIT_FAILURE;
}
