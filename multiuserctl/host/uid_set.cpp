#include "multiuserctl/host/uid_set.h"

namespace multiuser {

Result<UidSet> UidSet::of_user(UserId user) {
    if (user == kOwner) return fail("user 0's block belongs to the host");
    UidSet uids(TRY(HostIds::load()), user, block_start(user), block_start(user) + AppId::kMax);
    uids.likely.insert(uid_of(user, kShell));
    return uids;
}

Result<UidSet> UidSet::of_app(UserId user, AppId app) {
    if (!is_app(app)) return fail(app, " is not an app's id");
    UidSet uids(TRY(HostIds::load()), user, uid_of(user, app), uid_of(user, app));
    uids.likely.insert(uid_of(user, app));
    return uids;
}

bool UidSet::contains(uint32_t uid) const {
    if (uid < first_ || uid > last_) return false;
    const auto [entry, is_new] = known_.try_emplace(uid);
    if (is_new) entry->second = !host_.may_use(uid);
    return entry->second;
}

}  // namespace multiuser
