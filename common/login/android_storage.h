// The storage of an attached Android tree, for a linked host account.
#pragma once

#include "common/identity/ids.h"
#include "common/os/directory.h"

namespace multiuser {

// A linked account can leave a setuid file owned by media_rw here. That is harmless only while nobody
// can reach the file outside a nosuid mount, and media_rw is nobody's id on the host, so this checks both.
Result<Directory> open_android_storage(const std::string& tree, UserId user);

}  // namespace multiuser
