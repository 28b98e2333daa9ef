// Choosing ids for new users.
#pragma once

#include <set>
#include <vector>

#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

// Looks at the host once, however many ids are taken. The registry must stay open meanwhile.
class UserIdChooser {
public:
    static Result<UserIdChooser> open(Registry& registry, const Settings& settings);

    // Without `wanted`, gives an id that was never used, or else the id that was freed longest ago.
    Result<UserId> take(std::optional<UserId> wanted);

private:
    UserIdChooser(const Catalog& catalog, IdRange range)
        : catalog_(catalog), range_(range), unused_from_(range.first) {}
    Result<std::optional<std::string>> holder_of(UserId id) const;
    Result<UserId> require_free(UserId id) const;
    Result<UserId> choose();

    const Catalog& catalog_;
    IdRange range_;
    uint32_t unused_from_;  // No lower id is both free and never used.
    std::vector<UserId> retired_;
    std::set<UserId> kept_, taken_;
    HostIds host_;
    ContainerIds containers_;
    size_t skipped_ = 0;
};

}  // namespace multiuser
