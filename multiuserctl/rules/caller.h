// Who is asking. The table of verbs decides what a caller may start. These checks can only narrow that, where
// the answer depends on a value or on a user's state.
#pragma once

#include <vector>

#include "common/base/result.h"
#include "common/identity/user_facts.h"

namespace multiuser {

struct Caller {
    std::string name = "root";  // For the log.
    // Set when acting for one of our users, who is then its login account.
    std::optional<UserFacts> user;

    // This goes by the type and not the flag, which an adopted tree may have set on a guest or a profile.
    [[nodiscard]] bool is_admin() const { return !user || user->type() == "admin"; }
    [[nodiscard]] bool may_manage(const UserFacts& target) const;

    Status require_root(std::string_view what) const;
    Status require_admin(std::string_view what) const;
    Status require_may_manage(const UserFacts& target) const;
    Status require_unrestricted(Restriction key) const;
    // Stopping wipes a guest and removes an ephemeral user, so it takes the rights for those too.
    Status require_may_stop(const std::vector<UserFacts>& targets) const;
};

}  // namespace multiuser
