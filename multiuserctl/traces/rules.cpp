// Rules that the admin wrote for a name or a number. They are never ours to edit.
#include <algorithm>

#include "common/base/paths.h"
#include "common/os/fd.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/host/sshd_config.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

enum class Naming { FirstWord, AnyWord };

constexpr std::pair<const char*, Naming> kRuleFiles[] = {
    // A line here wins over ours, so its password would open the account.
    {"/etc/shadow", Naming::FirstWord},
    {"/etc/doas.conf", Naming::AnyWord},
    {"/etc/security/access.conf", Naming::AnyWord},
    {"/etc/security/access.d/*", Naming::AnyWord},
    {"/etc/security/group.conf", Naming::AnyWord},
    {"/etc/security/time.conf", Naming::AnyWord},
    {"/etc/security/limits.conf", Naming::FirstWord},
    {"/etc/security/limits.d/*", Naming::FirstWord},
    {"/etc/crontab", Naming::AnyWord},
    {"/etc/cron.d/*", Naming::AnyWord},
    {"/etc/cron.allow", Naming::FirstWord},
    {"/etc/at.allow", Naming::FirstWord},
};

// sudoers writes a number as #1002000, and anything else after a # is a comment. sudo ignores a name's case.
std::optional<std::string> first_mention(const UidSet& uids, std::string_view line, Naming naming) {
    constexpr std::string_view kSeparators = " \t\r,:;=()|&!%@\"'";
    for (auto word = take_word(line, kSeparators); !word.empty(); word = take_word(line, kSeparators)) {
        std::string text(word);
        std::string name = text;
        std::ranges::transform(name, name.begin(), to_lower);
        const bool is_marked = skip(word, "#");
        const auto uid = is_marked || naming == Naming::FirstWord ? parse_integer(word) : std::nullopt;
        if (is_marked && !uid) break;
        if (uid ? uids.contains(*uid) : uids.has_name(name)) return text;
        if (naming == Naming::FirstWord) break;
    }
    return std::nullopt;
}

Status inspect_rule_file(Inspection& inspection, const std::string& path, Naming naming) {
    const auto text = read_file(path);
    size_t number = 0;
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        ++number;
        if (const auto name = first_mention(inspection.uids, take_field(rest, '\n'), naming)) {
            TRY(inspection.found(concat(*name, " on line ", number, " of ", path)));
        }
    }
    return {};
}

void add_sudoers_files(std::set<std::string>& files, const std::string& pattern) {
    constexpr size_t kMostFiles = 10000;
    for (const std::string& path : files_matching(pattern)) {
        const auto text = files.size() < kMostFiles && files.insert(path).second ? read_file(path) : Error{};
        for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
            std::string_view line = take_field(rest, '\n');
            const std::string_view directive = take_word(line);
            if (!lists_word("@include #include @includedir #includedir", directive)) continue;
            line = trim(line);
            std::string target(take_word(line, line.starts_with('"') ? "\"" : kBlanks));
            if (const size_t host = target.find("%h"); host != std::string::npos) {
                target.replace(host, 2, 1, '*');
            }
            add_sudoers_files(files, concat(target.starts_with('/') ? "" : paths::parent_of(path), target,
                                            directive.ends_with("dir") ? "/*" : ""));
        }
    }
}

Status inspect_shared_keys(Inspection& inspection, const std::string& pattern) {
    const size_t at = std::min(pattern.find("%u"), pattern.find("%U"));
    if (at == std::string::npos) return {};
    const size_t after = pattern.size() - at - 2;
    for (const std::string& path :
         files_matching(concat(pattern.substr(0, at), '*', pattern.substr(at + 2)))) {
        if (path.size() > at + after &&
            first_mention(inspection.uids, path.substr(at, path.size() - at - after), Naming::FirstWord)) {
            TRY(inspection.found("the ssh keys in " + path));
        }
    }
    return {};
}

}  // namespace

Status inspect_rules(Inspection& inspection) {
    for (const auto& [pattern, naming] : kRuleFiles) {
        for (const std::string& path : files_matching(pattern)) {
            TRY(inspect_rule_file(inspection, path, naming));
        }
    }
    // A deny list gives a next holder nothing, but an account must not slip out of one by taking a new name.
    for (const char* path : {"/etc/cron.deny", "/etc/at.deny"}) {
        if (inspection.accounts_stay) TRY(inspect_rule_file(inspection, path, Naming::FirstWord));
    }
    std::set<std::string> files;
    for (const char* pattern : {"/etc/sudoers", "/etc/sudoers.d/*"}) add_sudoers_files(files, pattern);
    for (const std::string& path : sshd_config_files()) files.insert(path);
    for (const std::string& path : files) TRY(inspect_rule_file(inspection, path, Naming::AnyWord));
    for (const std::string& pattern : sshd_shared_key_paths()) TRY(inspect_shared_keys(inspection, pattern));
    return {};
}

std::string place_in_sudoers(const std::set<std::string>& words) {
    constexpr std::string_view kBetweenWords = " \t\r\n,=()!\"'\\";
    std::set<std::string> files{"/etc/doas.conf"};
    for (const char* pattern : {"/etc/sudoers", "/etc/sudoers.d/*"}) add_sudoers_files(files, pattern);
    for (const std::string& path : files) {
        const auto text = read_file(path);
        for (std::string_view lines = text ? std::string_view(*text) : ""; !lines.empty();) {
            std::string_view line = trim(take_field(lines, '\n'));
            while (!line.empty() && !line.starts_with('#')) {
                const std::string_view word = take_word(line, kBetweenWords);
                if (std::ranges::any_of(
                        words, [&](const std::string& wanted) { return same_ignoring_case(word, wanted); })) {
                    return path;
                }
            }
        }
    }
    return "";
}

}  // namespace multiuser
