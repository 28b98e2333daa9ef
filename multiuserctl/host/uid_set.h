// The UIDs whose processes and files a teardown may end and delete.
#pragma once

#include <map>
#include <set>

#include "multiuserctl/host/host_accounts.h"

namespace multiuser {

class UidSet {
public:
    // Never for user 0, whose block holds the host's own accounts.
    static Result<UidSet> of_user(UserId user);
    static Result<UidSet> of_app(UserId user, AppId app);

    // False for a UID that the host may be using, even inside the range.
    [[nodiscard]] bool contains(uint32_t uid) const;
    [[nodiscard]] UserId user() const { return user_; }

    // UIDs known to have logged in. A process that forks fast enough is never seen in /proc.
    std::set<uint32_t> likely;
    // Spools and linger files go by account name. This holds those that cannot be computed.
    std::set<std::string> login_names;

private:
    UidSet(HostIds host, UserId user, uint32_t first, uint32_t last)
        : host_(std::move(host)), user_(user), first_(first), last_(last) {}

    HostIds host_;
    UserId user_;
    uint32_t first_;
    uint32_t last_;
    mutable std::map<uint32_t, bool> known_;
};

}  // namespace multiuser
