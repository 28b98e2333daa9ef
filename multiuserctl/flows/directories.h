// Making a user's two directories, and an account's home.
#pragma once

#include <string>

#include "multiuserctl/state/family.h"

namespace multiuser {

// For a user who is new. The caller holds the registry's lock.
Result<UserDirectories> make_directories(const DataTree& tree, const UserFacts& user);
// Moves them into the trash.
Status discard_directories(const DataTree& tree, const UserFacts& user, Accounts accounts);

// Makes what is missing of a member's directories, on the volume where it was, and records that.
Result<UserDirectories> prepare_directories(const Family& family, const UserFacts& member);

// During a login, the person is told if a directory had been lost.
Status prepare_home(const Family& family, const std::string& account_name, bool is_login);

// Makes a person's directories and home, and writes nothing to the registry. The first login records them.
Status make_unused_home(const Family& family);

// Makes the home of a user's login account ahead of its first login, without starting the user.
// The lock may be held for a hook that is waiting for us.
Status make_own_home(Context& context, UserId id, IfLocked if_locked);

}  // namespace multiuser
