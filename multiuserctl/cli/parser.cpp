#include "multiuserctl/cli/parser.h"

#include <fmt/format.h>

#include <algorithm>

#include "multiuserctl/cli/options.h"
#include "multiuserctl/cli/spellings.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr std::pair<Job, std::string_view> kJobHeadings[] = {
    {Job::People, "People"},
    {Job::Apps, "Apps"},
    {Job::Running, "Running: starting, stopping and switching users"},
    {Job::Moving, "Moving people in and out, and backups"},
    {Job::Android, "Android: its data trees, names and storage"},
    {Job::Host, "The host"},
};

void print_overview() {
    say("Android's multi-user model for a Linux host.");
    say("");
    say("Usage: multiuserctl [--as-caller] COMMAND [OPTIONS] [ARGUMENTS]");
    say("       multiuserctl --help | --version | COMMAND --help");
    for (const auto& [job, heading] : kJobHeadings) {
        say("");
        say(heading);
        for (const Command& command : all_commands()) {
            if (command.job != job || command.is_internal()) continue;
            say(fmt::format("  {:<23} {}", command.name, command.summary));
        }
    }
    say("");
    say("USER is an id, a login name or current. With --as-caller, act with the rights of the account");
    say("that ran sudo. Exit status: 0 done, 1 refused or failed, 2 wrong usage.");
}

Error unknown_command(const std::string& word) {
    const std::string meant = suggest_verb(word);
    return wrong_usage("unknown command \"", word, '"')
        .advise(meant.empty() ? "see" : concat("did you mean ", meant, "? See"), ": multiuserctl --help");
}

}  // namespace

Result<std::optional<Invocation>> parse_command_line(std::vector<std::string> words) {
    if (words.empty()) return wrong_usage("a command is needed").advise("see: multiuserctl --help");
    const std::string verb = lower_case_of(words.front());
    words.erase(words.begin());
    if (verb == "--version") {
        say("multiuserctl ", MULTIUSER_VERSION);
        return std::nullopt;
    }
    if (verb == "help" && !words.empty()) return parse_command_line({words.front(), "--help"});
    if (lists_word("--help -h help", verb)) {
        print_overview();
        return std::nullopt;
    }
    const Command* command = find_command(verb);
    if (!command) return unknown_command(verb);

    // The app's command is passed on as it is, so no parser sees it.
    const auto dashes = verb == "run" ? std::ranges::find(words, "--") : words.end();
    const std::vector<std::string> passed_on(dashes == words.end() ? dashes : dashes + 1, words.end());
    words.erase(dashes, words.end());

    auto arguments = TRY(parse_options(*command, TRY(respell_options(*command, words))));
    if (!arguments) return std::nullopt;
    arguments->command = passed_on;
    return Invocation{command, std::move(*arguments)};
}

}  // namespace multiuser
