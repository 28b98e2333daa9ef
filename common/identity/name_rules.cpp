#include "common/identity/name_rules.h"

#include <algorithm>

#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr size_t kLongestLogin = 32;
constexpr size_t kLongestPackage = 223;

// A login name is a group name too, and stock sudoers and polkit rules trust some of those.
// "current" and "all" stand for users on the command line.
constexpr std::string_view kReservedLogins = "root nobody nogroup admin wheel sudo current all";

// Wider than the names that resolve, so that u010_a24 cannot pass for u10_a24.
bool looks_computed(std::string_view name) {
    if (skip(name, "oem_") || skip(name, "all_a")) return !name.empty() && is_digit(name.front());
    if (!skip(name, "u") || take(name, name.find_first_not_of("0123456789")).empty()) return false;
    if (skip(name, "_")) return true;
    return (skip(name, "a") || skip(name, "i") || skip(name, "s")) && parse_integer(name);
}

bool is_package_segment(std::string_view segment) {
    return !segment.empty() && is_letter(segment.front()) &&
           std::ranges::all_of(segment, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
}

}  // namespace

bool is_login_name(std::string_view name) {
    const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
    const auto allowed = [&](char c) {
        return is_lower(c) || is_digit(c) || c == '_' || c == '-' || c == '.';
    };
    return !name.empty() && name.size() <= kLongestLogin && is_lower(name.front()) &&
           std::ranges::all_of(name, allowed) && !looks_computed(name) && !lists_word(kReservedLogins, name);
}

bool is_package_name(std::string_view name) {
    if (name.empty() || name.size() > kLongestPackage || name.back() == '.') return false;
    // A package's home goes by its name, and these are other accounts' homes.
    if (std::string_view rest = name; name == "home" || (skip(rest, "a") && parse_integer(rest))) {
        return false;
    }
    while (!name.empty()) {
        if (!is_package_segment(take_field(name, '.'))) return false;
    }
    return true;
}

}  // namespace multiuser
