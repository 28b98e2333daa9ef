// The UIDs and names whose processes and traces a teardown may end and delete.
#pragma once

#include <map>
#include <set>

#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subordinate_ids.h"

namespace multiuser {

class UidSet {
public:
    // Must not be used for user 0, whose block holds the host's own accounts.
    static Result<UidSet> of_user(UserId user);
    static Result<UidSet> of_users(std::set<UserId> users);
    static Result<UidSet> of_app(UserId user, AppId app);
    // A set that has these names, and no UID.
    static UidSet of_names(std::set<std::string> names);

    // Whether it lies in the range at all.
    [[nodiscard]] bool spans(uint32_t uid) const;
    // False for a UID that the host or a container may be using, even inside the range.
    [[nodiscard]] bool contains(uint32_t uid) const { return spans(uid) && !other_holder(uid); }
    [[nodiscard]] const std::optional<std::string>& other_holder(uint32_t uid) const;
    // Subordinate ids count too, unless someone else also has them.
    [[nodiscard]] bool owns_files_of(uint32_t uid) const;
    // For a process outside every container, which a container's claim to the UID does not cover.
    [[nodiscard]] bool may_signal(uint32_t uid) const;
    // Whether the name stands for one of these accounts, and for no host account.
    [[nodiscard]] bool has_name(const std::string& name) const;

    [[nodiscard]] const std::set<UserId>& users() const { return users_; }

    // UIDs known to have logged in. A process that forks fast enough is never seen in /proc.
    std::set<uint32_t> likely;
    // Besides those that are computed from the UIDs.
    std::set<std::string> login_names;
    // These accounts gain nothing from setuid programs, so a process that also has root's id is not theirs.
    bool confined = false;

private:
    UidSet() = default;

    HostIds host_;
    std::vector<IdClaim> claims_;
    std::vector<SubordinateRange> subordinate_;
    std::set<UserId> users_;
    std::optional<AppId> app_;
    mutable std::map<uint32_t, std::optional<std::string>> other_holders_;
};

}  // namespace multiuser
