// A host folder that shows in a user's storage, for both sides to write.
#pragma once

#include "common/index/entries.h"
#include "common/os/fd.h"

namespace multiuser {

// Checks the folder with its owner's rights, and copies its mount. Its files then show as those of `uid` and
// `gid`, and nobody else can make a file there.
Result<Fd> clone_shared_folder(const ShareEntry& share, uint32_t uid, uint32_t gid);

}  // namespace multiuser
