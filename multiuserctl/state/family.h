// One user, with the lock that covers it and its profiles held.
#pragma once

#include <vector>

#include "common/login/host_claim.h"
#include "common/login/user_runtime.h"
#include "multiuserctl/host/lock.h"
#include "multiuserctl/host/uid_set.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

Result<bool> has_open_login(UserId id);
Status set_state_of(UserId id, State state);

class Family {
public:
    // The user may be partial.
    static Result<Family> lock(Context& context, UserId id, IfLocked if_locked = IfLocked::Wait);
    // A partial user counts as missing.
    static Result<Family> lock_live(Context& context, UserId id);

    [[nodiscard]] Context& context() const { return context_; }
    [[nodiscard]] const Settings& settings() const { return context_.settings; }

    // The user as it was when the lock was taken, or at the last call of update().
    [[nodiscard]] const UserFacts& user() const { return user_; }
    void update(const UserFacts& user) { user_ = user; }

    // Fails while a volume is missing, which must not keep a user from being stopped.
    Result<const DataTree*> tree() const { return tree_ ? Result<const DataTree*>(&*tree_) : tree_.error(); }
    Result<Snapshot> snapshot() const { return Snapshot::fresh(context_.settings, user_.id); }

    // The user's profiles, and then the user.
    Result<std::vector<UserFacts>> members() const;
    Result<UidSet> uids_of(const UserFacts& member) const;

    // If no member has an open login, marks them STOPPING so that none can begin, and returns true.
    Result<bool> claim_idle() const;

private:
    Family(Context& context, Lock lock, HostClaim claim, UserFacts user, Result<DataTree> tree)
        : context_(context),
          lock_(std::move(lock)),
          claim_(std::move(claim)),
          user_(user),
          tree_(std::move(tree)) {}

    Context& context_;
    Lock lock_;
    HostClaim claim_;
    UserFacts user_;
    Result<DataTree> tree_;
};

}  // namespace multiuser
