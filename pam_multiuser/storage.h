// The mounts and variables that give a login its user's storage.
#pragma once

#include "common/identity/ids.h"
#include "common/login/mount_view.h"
#include "common/os/id_map.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

struct LoginMounts {
    UserId user;
    const Directory& storage;
    IdSwap uids;
    IdSwap gids;
    // An account in the user's "everybody" group can get by on the ACL where ids cannot be mapped.
    bool may_fall_back = false;
    Sharing sharing = Sharing::WithHost;
    std::vector<std::string> without_programs = {};
    bool hides_media = false;
};

// Moves this thread into a mount namespace that has them. If the storage cannot be had, it stays where it is.
Status mount_for_login(const Transaction& transaction, const LoginMounts& mounts);
// Moves it into one that has no login's mounts, and takes the variables away.
Status leave_login_mounts(const Transaction& transaction);

}  // namespace multiuser
