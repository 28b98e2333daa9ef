#include "multiuserctl/host/sshd_config.h"

#include "common/os/fd.h"
#include "common/text/scan.h"
#include "multiuserctl/host/glob.h"

namespace multiuser {
namespace {

constexpr const char* kSshdConfig = "/etc/ssh/sshd_config";
constexpr int kDeepestSshdInclude = 16;
constexpr std::string_view kSshdSeparators = " \t\r=\"'";

// A keyword and its arguments. Each file begins with "#" and its path.
using SshdLine = std::vector<std::string>;

// Lines are added in the order in which sshd reads them.
void add_sshd_lines(std::vector<SshdLine>& lines, const std::string& path, int depth) {
    lines.push_back({"#", path});
    const auto text = depth < kDeepestSshdInclude ? read_file(path) : Error{};
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        SshdLine words;
        for (auto word = take_word(line, kSshdSeparators); !word.empty() && !word.starts_with('#');
             word = take_word(line, kSshdSeparators)) {
            words.emplace_back(word);
        }
        if (words.size() < 2) continue;
        if (!same_ignoring_case(words[0], "Include")) {
            lines.push_back(std::move(words));
            continue;
        }
        for (size_t at = 1; at < words.size(); ++at) {
            for (const std::string& file :
                 files_matching((words[at][0] == '/' ? "" : "/etc/ssh/") + words[at])) {
                add_sshd_lines(lines, file, depth + 1);
            }
        }
    }
}

std::vector<SshdLine> sshd_lines() {
    std::vector<SshdLine> lines;
    add_sshd_lines(lines, kSshdConfig, 0);
    return lines;
}

}  // namespace

// The first value wins. Distributions switch it on in their files; sshd's own default is off.
bool sshd_skips_pam() {
    for (const SshdLine& line : sshd_lines()) {
        if (same_ignoring_case(line[0], "UsePAM")) return same_ignoring_case(line[1], "no");
    }
    return access(kSshdConfig, F_OK) == 0;
}

std::vector<std::string> sshd_config_files() {
    std::vector<std::string> paths;
    for (const SshdLine& line : sshd_lines()) {
        if (line[0] == "#") paths.push_back(line[1]);
    }
    return paths;
}

std::vector<std::string> sshd_shared_key_paths() {
    std::vector<std::string> paths;
    for (const SshdLine& line : sshd_lines()) {
        if (same_ignoring_case(line[0], "AuthorizedKeysFile") ||
            same_ignoring_case(line[0], "AuthorizedPrincipalsFile")) {
            std::ranges::copy_if(line, std::back_inserter(paths),
                                 [](const std::string& word) { return word[0] == '/'; });
        }
    }
    return paths;
}

std::vector<SshdLimit> sshd_limits() {
    std::vector<SshdLimit> limits;
    for (const SshdLine& line : sshd_lines()) {
        const auto is = [&](size_t at, std::string_view word) { return same_ignoring_case(line[at], word); };
        const std::string text = join(line, " ");
        if (is(0, "DenyUsers") || is(0, "DenyGroups")) {
            limits.push_back({text, is(0, "DenyGroups"), text.substr(line[0].size())});
        }
        for (size_t at = 1; is(0, "Match") && at + 1 < line.size(); at += 2) {
            if (is(at, "User") || is(at, "Group")) limits.push_back({text, is(at, "Group"), line[at + 1]});
        }
    }
    return limits;
}

}  // namespace multiuser
