#include "multiuserctl/rules/caller.h"

namespace multiuser {

bool Caller::may_manage(const UserFacts& target) const {
    return !user || is_admin() || target.id == user->id || target.parent == user->id;
}

Status Caller::require_root(std::string_view what) const {
    return user ? fail(what, " concerns the host, so it is refused under --as-caller").advise("ask root")
                : Status();
}

Status Caller::require_admin(std::string_view what) const {
    return is_admin() ? Status() : fail("only an admin may ", what).advise("ask an admin, or root");
}

Status Caller::require_may_manage(const UserFacts& target) const {
    return may_manage(target)
               ? Status()
               : fail("only an admin may act on user ", target.id, ", which is not you or your profile")
                     .advise("ask an admin, or root");
}

Status Caller::require_unrestricted(Restriction key) const {
    if (!user || !user->restrictions.has(key)) return {};
    return fail("user ", user->id, " has the restriction ", key, ", and you are that user")
        .advise(is_admin() ? "ask root" : "ask an admin");
}

Status Caller::require_may_stop(const std::vector<UserFacts>& targets) const {
    for (const UserFacts& target : targets) {
        TRY(require_may_manage(target));
        if (!target.ends_with_logout()) continue;
        TRY(target.is_profile() ? require_unrestricted("no_remove_managed_profile")
                                : require_unrestricted("no_remove_user"));
    }
    return {};
}

}  // namespace multiuser
