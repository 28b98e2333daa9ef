#include "multiuserctl/cli/spellings.h"

#include <algorithm>
#include <map>

#include "common/text/nearest.h"

namespace multiuser {
namespace {

using WordPair = std::pair<std::string_view, std::string_view>;

constexpr WordPair kAndroidOptions[] = {{"--profileof", "--profile-of"},
                                        {"-f", "--force"},
                                        {"-w", "--wait"},
                                        {"--set-ephemeral-if-in-use", "--when-idle"}};

// Android's options that ask for what we do anyway, and the verbs that ignore them.
constexpr WordPair kNeedlessOptions[] = {{"--wait", "start-user stop-user switch-user remove-user"},
                                         {"--force", "list"},
                                         {"--managed", "create-user"}};

constexpr WordPair kOtherVerbs[] = {{"add-user adduser useradd new-user", "create-user"},
                                    {"delete-user deluser userdel del-user rm-user", "remove-user"},
                                    {"install", "install-app"},
                                    {"uninstall remove-app", "uninstall-app"},
                                    {"clear", "clear-app"},
                                    {"lock-user", "stop-user or disable-user"},
                                    {"list-users users", "list users"},
                                    {"list-apps list-packages", "list apps"},
                                    {"link", "link-account"},
                                    {"unlink", "unlink-account"},
                                    {"set-password passwd", "passwd(1)"},
                                    {"info status show-user", "show"}};

// "create" and "user-create" both have only parts of create-user.
bool has_every_part(std::string_view verb, std::string_view word) {
    const std::string parts = concat('-', verb, '-');
    for (auto part = take_word(word, "-_"); !part.empty(); part = take_word(word, "-_")) {
        if (parts.find(concat('-', part, '-')) == std::string::npos) return false;
    }
    return true;
}

}  // namespace

std::string lower_case_of(std::string_view word) {
    std::string lowered(word);
    std::ranges::transform(lowered, lowered.begin(), to_lower);
    return lowered;
}

Result<std::vector<std::string>> respell_options(const Command& command,
                                                 const std::vector<std::string>& words) {
    std::vector<std::string> spelt;
    std::string given;
    bool is_value = false;
    for (auto word = words.begin(); word != words.end(); ++word) {
        if (*word == "--" && !is_value) {
            spelt.insert(spelt.end(), word, words.end());
            break;
        }
        const size_t name_size = std::min(word->find('='), word->size());
        std::string name = std::exchange(is_value, false) ? "" : lower_case_of(word->substr(0, name_size));
        if (const auto* ours = std::ranges::find(kAndroidOptions, name, &WordPair::first);
            ours != std::end(kAndroidOptions)) {
            name = std::string(ours->second);
        }
        const auto* needless = std::ranges::find(kNeedlessOptions, name, &WordPair::first);
        given += name.starts_with('-') ? name + ' ' : "";
        if (needless != std::end(kNeedlessOptions) && lists_word(needless->second, command.name)) continue;
        const bool is_option = lists_word(command.options, name);
        is_value = is_option && !find_option(name)->value.empty() && name_size == word->size();
        spelt.push_back(is_option ? name + word->substr(name_size) : *word);
    }
    if (lists_word(given, "--managed") && !lists_word(given, "--profile-of")) {
        return wrong_usage("--managed goes with --profile-of");
    }
    return spelt;
}

std::string suggest_verb(std::string_view word) {
    constexpr size_t kMostSlips = 2;
    constexpr size_t kMostSuggestions = 4;
    for (const auto& [theirs, ours] : kOtherVerbs) {
        if (lists_word(theirs, word)) return std::string(ours);
    }
    std::map<size_t, std::vector<std::string_view>> by_rank;
    for (const Command& command : all_commands()) {
        if (command.is_internal() || word.empty() || word.size() > 64) continue;
        // Opposites lie close together, but never begin alike: enable and disable, link and unlink.
        const bool begins_alike = word.front() == command.name.front() || word == command.name.substr(1);
        const size_t slips = edit_distance(word, command.name);
        if (has_every_part(command.name, word)) {
            by_rank[0].push_back(command.name);
        } else if (begins_alike && slips <= std::min(kMostSlips, (word.size() + 2) / 3)) {
            by_rank[slips].push_back(command.name);
        }
    }
    if (by_rank.empty() || by_rank.begin()->second.size() > kMostSuggestions) return "";
    return join(by_rank.begin()->second, " or ");
}

}  // namespace multiuser
