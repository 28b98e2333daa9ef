// The mounts and variables that give a login its user's storage.
#pragma once

#include "common/os/id_map.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

struct StorageView {
    IdSwap uids;
    IdSwap gids;
    // An account in the user's "everybody" group can get by on the ACL where ids cannot be mapped.
    bool may_fall_back;
};

// A detached mount of the storage, as one account will see it. A directory can be cloned only from
// within the mount namespace that it was opened in, so this comes before the login's own.
Result<Fd> clone_storage(const Transaction& transaction, const Directory& source, const StorageView& view);

// The mounts of one login. The process is already in its own mount namespace.
class LoginMounts {
public:
    explicit LoginMounts(const Transaction& transaction) : transaction_(transaction) {}

    Status mount_storage(const Fd& clone, UserId user);
    Status forbid_execution(const std::string& directory);
    Status hide_removable_media();
    Status finish() const;

private:
    Result<Directory> cover(const std::string& path);

    const Transaction& transaction_;
    std::vector<std::string> mount_points_;
};

}  // namespace multiuser
