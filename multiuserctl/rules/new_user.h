// The rules for a new user: its type, the limits, and its id. Plain functions over values.
#pragma once

#include <functional>

#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/rules/caller.h"

namespace multiuser {

struct NewUser {
    std::string name;
    std::optional<LoginName> login;
    std::optional<UserId> id;
    std::optional<UserId> profile_of;
    bool admin = false;
    bool guest = false;
    bool restricted = false;
    bool ephemeral = false;
};

inline constexpr Restriction kRestrictedUsersKeys[] = {"no_modify_accounts", "no_share_location"};

UserRecord owner_record();
Restrictions default_guest_restrictions();

// Returns the record, or why there cannot be such a user. Its id is only a stand-in, and it has no serial
// yet.
Result<UserRecord> plan_user(const NewUser& request, const Catalog& catalog, const Settings& settings,
                             const Caller& caller);

struct IdChoice {
    IdRange range;
    std::vector<UserId> retired;  // In the order of freeing.
    std::function<bool(UserId)> is_listed;
    // When the id's last holder was removed during this boot, or 0.
    std::function<int64_t(UserId)> withheld_since;
    std::function<Result<bool>(UserId)> is_free_on_host;
    uint32_t unused_from = 0;  // Where the search for an id that was never used may begin.
};

// The lowest id that was never used, or else the one freed longest ago. Never one of the last 100 that
// were freed during this boot.
Result<UserId> choose_user_id(const IdChoice& choice);

}  // namespace multiuser
