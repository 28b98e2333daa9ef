// Who is asking, and what they may do. Root may do anything; under --as-caller, Android's rules apply.
#pragma once

#include <vector>

#include "common/base/result.h"
#include "common/identity/user_facts.h"

namespace multiuser {

struct Caller {
    std::string name = "root";  // For the log.
    // Set when acting for one of our users, who is then its login account.
    std::optional<UserFacts> user;

    [[nodiscard]] bool is_admin() const { return !user || user->is(Flag::Admin); }
    [[nodiscard]] bool may_manage(const UserFacts& target) const;

    Status require_root(std::string_view what) const;
    Status require_admin(std::string_view what) const;
    Status require_may_manage(const UserFacts& target) const;
    Status require_unrestricted(Restriction key) const;
    Status require_may_remove(const UserFacts& target) const;
    // Stopping wipes a guest and removes an ephemeral user, so it takes the rights for those too.
    Status require_may_stop(const std::vector<UserFacts>& targets) const;
};

}  // namespace multiuser
