#include "multiuserctl/cli/completion.h"

#include "multiuserctl/cli/commands.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/snapshot.h"

namespace multiuser {
namespace {

void offer_words(std::string_view words) {
    while (!words.empty()) say(take_word(words));
}

void offer_values(std::string_view kind) {
    if (kind == "WHAT") offer_words("users apps sessions restrictions links permissions usage removed");
    if (kind == "PERMISSION...") offer_words(join(kPermissionNames, " "));
    if (lists_word("SIZE NUMBER PERCENT", kind)) offer_words("none");
    if (lists_word("DATE DAYS", kind)) offer_words("never");
    if (kind == "VALUE") offer_words("0 1");
    if (kind == "FORMAT") offer_words("ldif");
    if (kind == "KEY") offer_words(join(kRestrictionKeys, " "));
    if (lists_word("FILE DIR PNG PATH", kind)) say("FILES");

    const auto snapshot = Snapshot::published();
    if (!snapshot) return;
    if (lists_word("USER WHO", kind)) {
        for (const UserEntry& user : snapshot->live_users()) {
            offer_words(trim(concat(user.id, ' ', user.login)));
        }
    }
    if (kind == "USER") say("current");
    if (lists_word("PACKAGE WHO", kind)) {
        snapshot->index().for_each<AppEntry>([](const AppEntry& app) { say(app.package); });
    }
}

}  // namespace

void print_completions(std::span<const std::string> words) {
    if (!words.empty() && words.front() == "--as-caller") words = words.subspan(1);
    if (words.empty()) {
        offer_words("--as-caller --help --version");
        for (const Command& command : all_commands()) {
            if (!command.is_internal()) say(command.name);
        }
        return;
    }
    const Command* command = find_command(words.front());
    if (!command) return;

    std::string_view operands = command->operands;
    std::string_view awaited;
    for (const std::string& word : words.subspan(1)) {
        if (!std::exchange(awaited, "").empty()) continue;
        if (const Option* option = find_option(word)) {
            awaited = option->value;
        } else if (!word.starts_with('-') && trim(operands) != "PERMISSION...") {
            take_word(operands);
        }
    }
    if (awaited.empty()) offer_words(trim(concat(command->options, " --help")));
    offer_values(awaited.empty() ? take_word(operands, " []") : awaited);
}

}  // namespace multiuser
