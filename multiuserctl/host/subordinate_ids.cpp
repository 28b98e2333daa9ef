#include "multiuserctl/host/subordinate_ids.h"

#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"

namespace multiuser {
namespace {

constexpr uint64_t kRangeSize = 65536;

// Every other line stays as it is, and where it is.
std::string with_reservations(std::string_view text, const Reservations& reservations) {
    std::set<UserId> wanted = reservations.users;
    wanted.erase(kOwner);
    std::string out;
    while (!text.empty()) {
        const std::string_view line = take_line(text);
        const auto range =
            line.starts_with(kReservationPrefix) ? SubordinateRange::parse(line) : std::nullopt;
        const auto user = range ? range->reserved_for() : std::nullopt;
        std::string_view label = range ? std::string_view(range->owner) : "";
        if (skip(label, kKeptRangePrefix) && !reservations.kept_labels.contains(std::string(label))) continue;
        if (!user || wanted.erase(*user) > 0) out += line;
    }
    if (!wanted.empty() && !out.empty() && !out.ends_with('\n')) out += '\n';
    for (const UserId user : wanted) {
        out += concat(kReservationPrefix, user, ':', block_start(user), ':', kBlockSize, '\n');
    }
    return out;
}

// The search starts at a different place for each user, counted down from the top of useradd's space. So a
// range lies far from the next users' blocks, and is not the range that a removed person has just left.
Result<uint64_t> choose_range(UserId user) {
    const uint64_t lowest = login_definition("SUB_UID_MIN").value_or(100000);
    const uint64_t end = login_definition("SUB_UID_MAX").value_or(600100000) + 1;
    const uint64_t places = end > lowest ? (end - lowest) / kRangeSize : 0;
    std::vector<SubordinateRange> taken;
    for (const char* file : kSubordinateFiles) {
        std::ranges::move(TRY(read_subordinate_ranges(file)), std::back_inserter(taken));
    }
    const HostIds host = TRY(HostIds::load());
    for (const auto& [id, holder] : host.holders()) taken.push_back({"", id, 1});
    for (const IdClaim& claim : TRY(running_claims())) {
        taken.push_back({"", claim.first, claim.end - claim.first});
    }

    for (uint64_t step = 0; step < places; ++step) {
        const uint64_t first = lowest + (places - 1 - (user.value() + step) % places) * kRangeSize;
        const auto overlaps = [&](const SubordinateRange& range) {
            return range.first < first + kRangeSize && first < range.first + range.count;
        };
        if (std::ranges::none_of(taken, overlaps)) return first;
    }
    return fail("no subordinate ids are free").advise("raise SUB_UID_MAX in /etc/login.defs");
}

}  // namespace

Result<bool> are_reserved(const Reservations& wanted) {
    for (const char* file : kSubordinateFiles) {
        const auto text = TRY(read_subordinate_file(file));
        if (text && with_reservations(*text, wanted) != *text) return false;
    }
    return true;
}

Result<std::optional<SubordinateRange>> subordinate_range_of(const char* file, std::string_view account,
                                                             uint32_t uid) {
    for (SubordinateRange& range : TRY(read_subordinate_ranges(file))) {
        if (range.owner == account || range.owner == concat(uid)) return std::move(range);
    }
    return std::nullopt;
}

Status give_subordinate_ids(const std::string& account, UserId user) {
    const ShadowLock lock = TRY(ShadowLock::take(kSubordinateFiles));
    const uint64_t first = TRY(choose_range(user));
    for (const char* file : kSubordinateFiles) {
        if (!TRY(read_subordinate_file(file))) {
            return fail("this host has no /etc/", file).advise("make it empty, and run: multiuserctl gc");
        }
        if (TRY(subordinate_range_of(file, account, uid_of(user, kShell)))) continue;
        TRY(lock.edit(file, [&](std::string_view text) {
            return concat(text, text.empty() || text.ends_with('\n') ? "" : "\n", account, ':', first, ':',
                          kRangeSize, '\n');
        }));
    }
    return {};
}

Status reserve_exactly(const ShadowLock& lock, const Reservations& wanted) {
    for (const char* file : kSubordinateFiles) {
        TRY(lock.edit(file, [&](std::string_view text) { return with_reservations(text, wanted); }));
    }
    return {};
}

Status reserve_exactly(const Reservations& wanted) {
    return reserve_exactly(TRY(ShadowLock::take(kSubordinateFiles)), wanted);
}

Status reserve_for_kept_user(const char* file, const std::string& label, const SubordinateRange& range) {
    const std::string line = concat(kKeptRangePrefix, label, ':', range.first, ':', range.count, '\n');
    return TRY(ShadowLock::take({&file, 1})).edit(file, [&](std::string_view text) {
        if (text.find(line) != std::string_view::npos) return std::string(text);
        return concat(text, text.empty() || text.ends_with('\n') ? "" : "\n", line);
    });
}

Result<std::optional<std::string>> other_owner_of(const char* file, const std::string& label,
                                                  const SubordinateRange& range) {
    for (SubordinateRange& other : TRY(read_subordinate_ranges(file))) {
        if (other.owner == range.owner || other.owner == concat(kKeptRangePrefix, label)) continue;
        if (other.first < range.first + range.count && range.first < other.first + other.count) {
            return std::move(other.owner);
        }
    }
    return std::nullopt;
}

}  // namespace multiuser
