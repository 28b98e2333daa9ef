#include "common/os/subordinate_ranges.h"

#include <cstdlib>

#include "common/os/fd.h"

namespace multiuser {
namespace {

// shadow takes these in any base that C does.
std::optional<uint64_t> parse_like_shadow(std::string_view field) {
    const std::string text(trim(field));
    char* end = nullptr;
    const uint64_t number = std::strtoull(text.c_str(), &end, 0);
    return text.empty() || *end != '\0' || number > UINT32_MAX ? std::nullopt : std::optional(number);
}

}  // namespace

std::optional<SubordinateRange> SubordinateRange::parse(std::string_view line) {
    const std::string_view owner = take_field(line, ':');
    const auto first = parse_like_shadow(take_field(line, ':'));
    const auto count = parse_like_shadow(take_field(line, ':'));
    if (!first || !count || *count == 0 || trim(owner).starts_with('#')) return std::nullopt;
    return SubordinateRange{std::string(owner), *first, *count};
}

std::optional<UserId> SubordinateRange::reserved_for() const {
    std::string_view name = owner;
    const auto user = skip(name, kReservationPrefix) ? UserId::parse(name) : std::nullopt;
    return user && first == block_start(*user) && count == kBlockSize ? user : std::nullopt;
}

Result<std::optional<std::string>> read_subordinate_file(const char* file) {
    return if_present(read_file(concat("/etc/", file)));
}

Result<std::vector<SubordinateRange>> read_subordinate_ranges(const char* file) {
    const std::string text = TRY(read_subordinate_file(file)).value_or("");
    std::vector<SubordinateRange> ranges;
    for (std::string_view rest = text; !rest.empty();) {
        if (auto range = SubordinateRange::parse(take_field(rest, '\n'))) ranges.push_back(std::move(*range));
    }
    return ranges;
}

}  // namespace multiuser
