#include "multiuserctl/doctor/sshd_config.h"

#include <glob.h>

#include <vector>

#include "common/os/fd.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr const char* kSshdConfig = "/etc/ssh/sshd_config";
constexpr int kDeepestSshdInclude = 16;
constexpr std::string_view kSshdSeparators = " \t\r=\"'";

std::vector<std::string> included_files(std::string_view pattern) {
    glob_t found{};
    glob(concat(pattern.starts_with('/') ? "" : "/etc/ssh/", pattern).c_str(), 0, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    return paths;
}

// The first value wins, in the order of reading.
std::optional<bool> find_use_pam(const std::string& path, int depth) {
    const auto text = depth < kDeepestSshdInclude ? read_file(path) : Error{};
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        const auto next_word = [&] { return take_word(line, kSshdSeparators); };
        const std::string_view keyword = next_word();
        if (same_ignoring_case(keyword, "UsePAM")) return !same_ignoring_case(next_word(), "no");
        if (!same_ignoring_case(keyword, "Include")) continue;
        for (auto pattern = next_word(); !pattern.empty() && !pattern.starts_with('#');
             pattern = next_word()) {
            for (const std::string& file : included_files(pattern)) {
                if (const auto value = find_use_pam(file, depth + 1)) return value;
            }
        }
    }
    return std::nullopt;
}

}  // namespace

// Distributions switch it on in their files; sshd's own default is off.
bool sshd_skips_pam() {
    return access(kSshdConfig, F_OK) == 0 && !find_use_pam(kSshdConfig, 0).value_or(false);
}

}  // namespace multiuser
