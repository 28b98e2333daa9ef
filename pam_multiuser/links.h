// A linked host account's storage.
#pragma once

#include <vector>

#include "common/index/index.h"
#include "pam_multiuser/storage.h"

namespace multiuser {

struct LinkedStorage {
    uint32_t uid = 0;
    std::vector<StorageMount> mounts;
    // The first of them that is a user of the index, under which the login is listed.
    std::optional<UserId> listed_user;
};

// No mounts for an account that is not linked. A link that cannot be used is reported, and passed over.
LinkedStorage clone_linked_storage(const Transaction& transaction, const Index& index);

}  // namespace multiuser
