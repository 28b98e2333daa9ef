// Giving the kernel a user's key, and taking it away again.
#pragma once

#include "multiuserctl/features/encryption/secret.h"
#include "multiuserctl/state/family.h"

namespace multiuser {

Status unlock_files(const Family& family, const Secret& key);
// Does nothing unless the user has a key that is stored.
Status lock_files(const Family& family);

}  // namespace multiuser
