// The mounts and variables that give a login its user's storage.
#pragma once

#include "common/os/id_map.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

struct StorageView {
    UserId user;
    IdSwap uids;
    IdSwap gids;
    // An account in the user's "everybody" group can get by on the ACL where ids cannot be mapped.
    bool may_fall_back;
};

// The mounts of one login. The process is already in its own mount namespace.
class LoginMounts {
public:
    explicit LoginMounts(const Transaction& transaction) : transaction_(transaction) {}

    Status mount_storage(const Directory& source, const StorageView& view);
    Status forbid_execution(const Directory& homes);
    Status hide_removable_media();
    Status finish() const;

private:
    Result<Directory> cover(const std::string& path);

    const Transaction& transaction_;
    std::vector<std::string> mount_points_;
};

}  // namespace multiuser
