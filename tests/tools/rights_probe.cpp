// Walks the table of verbs through the real dispatcher, with a stand-in for each verb's own work.
//
//   rights_probe matrix NAME=UID:USER:PROFILE... LETTER=USER...      what each caller may start, and for whom
//   rights_probe manual                                              the table in docs/rights.md
#include <fmt/format.h>
#include <sys/wait.h>

#include <algorithm>

#include "common/os/child.h"
#include "multiuserctl/cli/dispatch.h"

using namespace multiuser;

namespace {

using Words = std::vector<std::string>;
using Targets = std::vector<std::pair<std::string, std::string>>;

enum Outcome { kRefused = 10, kStartedAsRoot, kStartedAsCaller };

struct Persona {
    std::string name, uid, user, profile;
};

Words words_of(std::string_view text, std::string_view separators = " ") {
    Words words;
    for (auto word = take_word(text, separators); !word.empty(); word = take_word(text, separators)) {
        words.emplace_back(word);
    }
    return words;
}

Status note_start(Context& /*context*/, const Arguments& /*arguments*/) {
    uid_t real = 0, effective = 0, saved = 0;
    getresuid(&real, &effective, &saved);
    _exit(real == 0 || effective == 0 || saved == 0 ? kStartedAsRoot : kStartedAsCaller);
}

int try_request(Command command, Arguments arguments, const Persona& caller) {
    const pid_t child = fork();
    if (child == 0) {
        setenv("SUDO_UID", caller.uid.c_str(), 1);
        command.run = note_start;
        static_cast<void>(dispatch(command, std::move(arguments), true, ""));
        _exit(kRefused);
    }
    const auto status = reap(child);
    return status && WIFEXITED(*status) ? WEXITSTATUS(*status) : -1;
}

// The argument that takes the target, or nothing if this form of the verb has none.
std::string aiming_argument(const Command& command, const std::string& option) {
    if (lists_word(command.operands, "USER")) return "USER";
    if (option.empty()) return "";
    if (find_option(option)->value == "USER") return option;
    const bool takes_user = lists_word(command.options, "--user");
    return takes_user && !lists_word(find_option(option)->excludes, "--user") ? "--user" : "";
}

std::string matrix_cell(const Command& command, const std::string& option, const Persona& caller,
                        Targets targets, std::set<std::string>& runs_as) {
    const std::string aim = aiming_argument(command, option);
    targets.insert(targets.begin(), {{"s", caller.user}, {"p", caller.profile}});
    if (aim == "--user") targets.emplace_back("*", "all");
    if (aim.empty()) targets = {{"yes", ""}};
    std::string cell;
    for (const auto& [letter, user] : targets) {
        Arguments arguments;
        for (const std::string& operand : words_of(command.operands, " []")) {
            arguments.values[operand] = "/etc/passwd";
        }
        if (!option.empty()) arguments.values[option] = "/etc/passwd";
        if (!aim.empty()) arguments.values[aim] = user;
        const int outcome = try_request(command, std::move(arguments), caller);
        if (outcome == kRefused) continue;
        cell += letter;
        runs_as.insert(outcome == kStartedAsRoot ? "root" : outcome == kStartedAsCaller ? "caller" : "CRASH");
    }
    return cell.empty() ? "-" : cell;
}

void print_matrix_line(const std::string& title, const Words& cells, const std::string& last) {
    std::string line = fmt::format("{:<31}", title);
    for (size_t column = 0; column < cells.size(); ++column) {
        line += fmt::format("{:<{}}", cells[column], column < 3 ? 6 : 12);
    }
    fmt::print("{}\n", trim(line + last));
    std::fflush(stdout);
}

void print_matrix(const Words& words) {
    std::vector<Persona> callers;
    Words names;
    Targets targets;
    for (const std::string& word : words) {
        const Words parts = words_of(word, "=:");
        if (parts.size() == 2) targets.emplace_back(parts[0], parts[1]);
        if (parts.size() != 4) continue;
        callers.push_back({parts[0], parts[1], parts[2], parts[3]});
        names.push_back(parts[0]);
    }
    print_matrix_line("verb and option", names, "runs as");
    for (const Command& command : all_commands()) {
        Words options = words_of(command.options);
        options.insert(options.begin(), "");
        for (const std::string& option : options) {
            std::set<std::string> runs_as;
            Words cells;
            for (const Persona& caller : callers) {
                cells.push_back(matrix_cell(command, option, caller, targets, runs_as));
            }
            print_matrix_line(concat(command.name, ' ', option), cells, join(runs_as, " "));
        }
    }
}

std::string describe_targets(unsigned targets) {
    constexpr std::pair<unsigned, std::string_view> kWidestFirst[] = {
        {kAnyUser, "any user"},
        {kSelf, "themselves"},
        {kOwnProfile, "their profile"},
        {kOthers, "any other user"},
        {kOtherUser, "another person or the guest"},
        {kOtherProfile, "another's profile"},
        {kUserZero, "user 0"},
        {kAllUsers, "all users at once"}};
    Words parts;
    for (const auto& [set, text] : kWidestFirst) {
        if ((targets & set) != set) continue;
        parts.emplace_back(text);
        targets &= ~set;
    }
    return join(parts, "; ");
}

void print_manual() {
    const auto quoted = [](const Words& words) {
        return words.empty() ? "" : concat('`', join(words, "`, `"), '`');
    };
    fmt::print("| Command | Who | For | Unless the caller has |\n|---|---|---|---|\n");
    Words roots_alone;
    for (const Command& command : all_commands()) {
        Words unlisted = words_of(command.options);
        for (const Grant& grant : command.grants) {
            fmt::print("| `{}` | {} | {} | {} |\n", trim(concat(command.name, ' ', grant.options)),
                       grant.rank == Rank::Admin ? "an admin" : "a person", describe_targets(grant.targets),
                       quoted(words_of(grant.unless)));
            for (const std::string& option : words_of(grant.options, " []")) std::erase(unlisted, option);
        }
        if (command.is_internal()) continue;
        if (std::empty(command.grants)) unlisted = {""};
        for (const std::string& option : unlisted) {
            roots_alone.emplace_back(trim(concat(command.name, ' ', option)));
        }
    }
    fmt::print("| {} | root alone |  |  |\n", quoted(roots_alone));
}

}  // namespace

int main(int count, char** words) try {
    const Words all(words, words + count);
    if (all.at(1) == "manual") {
        print_manual();
    } else {
        print_matrix({all.begin() + 2, all.end()});
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "rights_probe: %s\n", error.what());
    return 1;
}
