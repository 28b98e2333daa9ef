// Having people and the guest, and nobody else of ours, on the greeters' lists. With none installed, each of
// these costs a few looks at the disk.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "common/base/result.h"
#include "common/index/index.h"

namespace multiuser {

bool has_accounts_service();
inline constexpr size_t kLargestGreeterIcon = 1 << 20;

// Whether a greeter should list the user's login account.
bool belongs_on_greeters(const UserEntry& user);

// accounts_service.cpp: LightDM and GDM. `wiped` guests also lose what they chose there.
Status update_accounts_service(const Index& index, const std::set<UserId>& changed,
                               const std::set<UserId>& wiped);
// The UIDs on its list.
Result<std::set<uint32_t>> ask_accounts_service();

// greeter_files.cpp
Status update_greeter_files(const Index& index);

struct GreeterObstacle {
    std::string cause, cure;
};

// What in LightDM's or SDDM's own settings keeps our people off its list.
std::vector<GreeterObstacle> find_greeter_obstacles(const Index& index);

}  // namespace multiuser
