// /etc/subuid and /etc/subgid. useradd hands out ranges from these without asking NSS, and a range's
// owner can act as every id in it, so each user's block is entered there under a name nobody can have.
#pragma once

#include <array>
#include <set>
#include <vector>

#include "common/identity/ids.h"
#include "common/os/subordinate_ranges.h"
#include "multiuserctl/host/shadow_lock.h"

namespace multiuser {

inline constexpr std::array kSubordinateFiles{"subuid", "subgid"};

struct Reservations {
    std::set<UserId> users;                  // Each has a line for its block.
    std::set<std::string> kept_labels = {};  // The lines that reserve_for_kept_user made for these stay.
};

// Whether both files hold exactly these reservations. A host without a file hands out no
// ranges from it, and making one would change that, so an absent file is left absent.
Result<bool> are_reserved(const Reservations& wanted);

// The account's first range in that file, by its name or its number.
Result<std::optional<SubordinateRange>> subordinate_range_of(const char* file, std::string_view account,
                                                             uint32_t uid);
// Gives the account a range in each file in which it has none, as useradd would.
Status give_subordinate_ids(const std::string& account, UserId user);

// Adds and removes our lines until are_reserved(wanted) holds.
Status reserve_exactly(const Reservations& wanted);
// For a caller that has held the lock on kSubordinateFiles since it checked the block.
Status reserve_exactly(const ShadowLock& lock, const Reservations& wanted);

// Keeps a range from useradd while its owner is kept. `label` names that removal.
Status reserve_for_kept_user(const char* file, const std::string& label, const SubordinateRange& range);
// The owner of a range that overlaps this one, other than `range.owner` and that removal's reservation.
Result<std::optional<std::string>> other_owner_of(const char* file, const std::string& label,
                                                  const SubordinateRange& range);

}  // namespace multiuser
