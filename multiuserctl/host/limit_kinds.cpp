#include "multiuserctl/host/limit_kinds.h"

#include <cmath>

namespace multiuser {
namespace {

// 0 for what is no size. Each unit is 1024 times the one before, however it is spelt.
uint64_t parse_size(std::string_view text) {
    const auto whole = take_number(text);
    long double fraction = 0;
    const bool has_point = skip(text, ".");
    long double scale = 1;
    while (has_point && !text.empty() && is_digit(text.front())) {
        scale /= 10;
        fraction += scale * (take(text, 1).front() - '0');
    }
    text = trim(text);
    const size_t power = text.empty() ? 0 : std::string_view("kmgt").find(to_lower(text.front())) + 1;
    if (power != 0) text.remove_prefix(1);
    const bool is_unit =
        text.empty() || same_ignoring_case(text, "b") || (power != 0 && same_ignoring_case(text, "ib"));
    const uint64_t unit = uint64_t{1} << (10 * power);
    if (!whole || !is_unit || (has_point && power == 0) ||
        static_cast<uint64_t>(*whole) >= INT64_MAX / unit) {
        return 0;
    }
    return static_cast<uint64_t>(*whole) * unit +
           static_cast<uint64_t>(std::llround(fraction * static_cast<long double>(unit)));
}

// Returns 0 for what is no count.
uint64_t parse_count(std::string_view text, std::string_view unit) {
    constexpr uint64_t kMostTasksOrPerCent = 4 << 20;
    const auto number = static_cast<uint64_t>(take_number(text).value_or(0));
    skip(text, unit);
    return text.empty() && number <= kMostTasksOrPerCent ? number : 0;
}

}  // namespace

std::optional<uint64_t> LimitKind::parse(std::string_view text) const {
    text = trim(text);
    if (same_ignoring_case(text, "none")) return 0;
    const uint64_t amount =
        is_size() ? parse_size(text) : parse_count(text, field == &Limits::cpu ? "%" : "");
    return amount >= least ? std::optional(amount) : std::nullopt;
}

}  // namespace multiuser
