#include "multiuserctl/host/subordinate_ids.h"

#include <cstdlib>

namespace multiuser {
namespace {

constexpr std::string_view kOwnerPrefix = "!multiuser-";

// shadow takes these in any base that C does.
std::optional<uint64_t> parse_like_shadow(std::string_view field) {
    const std::string text(trim(field));
    char* end = nullptr;
    const uint64_t number = std::strtoull(text.c_str(), &end, 0);
    return text.empty() || *end != '\0' || number > UINT32_MAX ? std::nullopt : std::optional(number);
}

std::optional<SubordinateRange> parse_range(std::string_view line) {
    const std::string_view owner = take_field(line, ':');
    const auto first = parse_like_shadow(take_field(line, ':'));
    const auto count = parse_like_shadow(take_field(line, ':'));
    if (!first || !count || *count == 0 || trim(owner).starts_with('#')) return std::nullopt;
    return SubordinateRange{std::string(owner), *first, *count};
}

// Every other line stays as it is, and where it is.
std::string with_reservations(std::string_view text, std::set<UserId> wanted) {
    wanted.erase(kOwner);
    std::string out;
    while (!text.empty()) {
        const std::string_view line =
            take(text, text.find('\n') == std::string_view::npos ? text.size() : text.find('\n') + 1);
        const auto range = line.starts_with(kOwnerPrefix) ? parse_range(line) : std::nullopt;
        const auto user = range ? range->reserved_for() : std::nullopt;
        if (!user || wanted.erase(*user) > 0) out += line;
    }
    if (!wanted.empty() && !out.empty() && !out.ends_with('\n')) out += '\n';
    for (const UserId user : wanted) {
        out += concat(kOwnerPrefix, user, ':', block_start(user), ':', kBlockSize, '\n');
    }
    return out;
}

Result<std::optional<std::string>> read_subordinate_file(const char* file) {
    return if_present(read_file(concat("/etc/", file)));
}

}  // namespace

std::optional<UserId> SubordinateRange::reserved_for() const {
    std::string_view name = owner;
    const auto user = skip(name, kOwnerPrefix) ? UserId::parse(name) : std::nullopt;
    return user && first == block_start(*user) && count == kBlockSize ? user : std::nullopt;
}

Result<std::vector<SubordinateRange>> read_subordinate_ranges(const char* file) {
    const std::string text = TRY(read_subordinate_file(file)).value_or("");
    std::vector<SubordinateRange> ranges;
    for (std::string_view rest = text; !rest.empty();) {
        if (auto range = parse_range(take_field(rest, '\n'))) ranges.push_back(std::move(*range));
    }
    return ranges;
}

Result<bool> are_reserved(const std::set<UserId>& users) {
    for (const char* file : kSubordinateFiles) {
        const auto text = TRY(read_subordinate_file(file));
        if (text && with_reservations(*text, users) != *text) return false;
    }
    return true;
}

Status reserve_exactly(const ShadowLock& lock, const std::set<UserId>& users) {
    for (const char* file : kSubordinateFiles) {
        TRY(lock.edit(file, [&](std::string_view text) { return with_reservations(text, users); }));
    }
    return {};
}

Status reserve_exactly(const std::set<UserId>& users) {
    return reserve_exactly(TRY(ShadowLock::take(kSubordinateFiles)), users);
}

}  // namespace multiuser
