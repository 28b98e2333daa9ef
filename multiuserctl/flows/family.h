// One user, with the lock that covers it and its profiles held: the steps that lifecycle.h is made of.
#pragma once

#include "common/login/host_claim.h"
#include "common/login/user_runtime.h"
#include "multiuserctl/features/encryption/secret.h"
#include "multiuserctl/host/lock.h"
#include "multiuserctl/host/uid_set.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

Result<bool> has_open_login(UserId id);
// Whether this is a guest that has been logged in since its last wipe, and is not to be kept.
Result<bool> is_used_guest(const DataTree& tree, const UserFacts& user, const Settings& settings);

class Family {
public:
    // The user may be partial.
    static Result<Family> lock(Context& context, UserId id, IfLocked if_locked = IfLocked::Wait);

    // As of the lock, or of the last step.
    [[nodiscard]] const UserFacts& user() const { return user_; }
    // Fails while a volume is missing, which must not keep a user from being stopped.
    Result<const DataTree*> tree() const { return tree_ ? Result<const DataTree*>(&*tree_) : tree_.error(); }
    Result<Snapshot> snapshot() const { return Snapshot::fresh(context_.settings, user_.id); }
    // Its profiles, then the user.
    Result<std::vector<UserFacts>> members() const;

    // If no member has an open login, marks them STOPPING so that none can begin, and returns true.
    Result<bool> claim_idle() const;

    // Makes what is missing of a member's directories, on the volume where it was, and records that.
    Result<UserDirectories> prepare(const UserFacts& member) const;
    // For a guest, this first does a wipe that is due.
    Status start();
    Status start_profiles();
    // Also locks an encrypted user.
    Status stop();
    // Gives the kernel the user's key.
    Status unlock(const Secret& key);
    // Takes it away again, if the user has one that is stored.
    Status lock_files() const;
    // With `keep_data`, their files are moved aside.
    Status remove(bool keep_data = false);

    Result<bool> is_wipe_due() const;
    // Unless the guest has an open login.
    Status wipe_if_due();
    Status wipe_guest();

private:
    Family(Context& context, Lock lock, HostClaim claim, UserFacts user, Result<DataTree> tree)
        : context_(context),
          lock_(std::move(lock)),
          claim_(std::move(claim)),
          user_(user),
          tree_(std::move(tree)) {}

    Status start_one(const UserFacts& member);
    Status stop_one(const UserFacts& member);
    Status halt(const UserFacts& member);
    Status purge(const UserFacts& member);
    Status renew_guest();
    Status remove_one(const UserFacts& member);
    Result<UidSet> uids_of(const UserFacts& member) const;

    Context& context_;
    Lock lock_;
    HostClaim claim_;
    UserFacts user_;
    Result<DataTree> tree_;
};

}  // namespace multiuser
