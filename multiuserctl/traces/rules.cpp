// Rules that the admin wrote for a name or a number. They are never ours to edit.
#include "common/os/fd.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

struct RuleFiles {
    const char* pattern;
    bool first_word_only;
};

constexpr RuleFiles kRuleFiles[] = {
    // A line here wins over ours, so its password would open the account.
    {"/etc/shadow", true},
    {"/etc/sudoers", false},
    {"/etc/sudoers.d/*", false},
    {"/etc/doas.conf", false},
    {"/etc/ssh/sshd_config", false},
    {"/etc/ssh/sshd_config.d/*", false},
    {"/etc/security/access.conf", false},
    {"/etc/security/group.conf", false},
    {"/etc/security/limits.conf", true},
    {"/etc/security/limits.d/*", true},
    {"/etc/cron.allow", true},
    {"/etc/at.allow", true},
};

// sudoers writes a number as #1002000, and anything else after a # is a comment.
std::optional<std::string> first_mention(const UidSet& uids, std::string_view line, bool first_word_only) {
    constexpr std::string_view kSeparators = " \t\r,:;=()|&!%@\"'";
    for (auto word = take_word(line, kSeparators); !word.empty(); word = take_word(line, kSeparators)) {
        const std::string text(word);
        if (skip(word, "#")) {
            const auto uid = parse_integer(word);
            if (!uid) break;
            if (uids.contains(*uid)) return text;
        } else if (uids.has_name(text)) {
            return text;
        }
        if (first_word_only) break;
    }
    return std::nullopt;
}

}  // namespace

Status inspect_rules(Inspection& inspection) {
    for (const auto& [pattern, first_word_only] : kRuleFiles) {
        for (const std::string& path : files_matching(pattern)) {
            const auto text = read_file(path);
            size_t number = 0;
            for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
                ++number;
                if (const auto name =
                        first_mention(inspection.uids, take_field(rest, '\n'), first_word_only)) {
                    TRY(inspection.found(concat(*name, " on line ", number, " of ", path)));
                }
            }
        }
    }
    return {};
}

}  // namespace multiuser
