// The groups in /etc/group, for giving many people their memberships at once.
#pragma once

#include <map>
#include <set>

#include "common/base/result.h"

namespace multiuser {

struct LocalGroup {
    uint32_t gid = 0;
    std::set<std::string> members;
};

Result<std::map<std::string, LocalGroup>> read_local_groups();

// By its GID and /etc/login.defs.
bool is_system_group(uint32_t gid);

// Why being in the group is a privilege, or nothing.
Result<std::string> privilege_of_group(const std::string& name, uint32_t gid);

// The names of accounts, by the name of a group.
using Memberships = std::map<std::string, std::set<std::string>>;
enum class Membership { Begins, Ends };

// Writes /etc/group and /etc/gshadow once each. The caller has nscd forget what it knew.
Status change_memberships(const Memberships& memberships, Membership change);

}  // namespace multiuser
