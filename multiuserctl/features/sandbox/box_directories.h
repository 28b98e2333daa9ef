// What a sandboxed app sees as /tmp, /var/tmp, /dev/shm and its runtime directory. They lie beside its home,
// and so under its user's key and quota.
#pragma once

#include "common/identity/ids.h"
#include "common/identity/permissions.h"
#include "common/os/directory.h"

namespace multiuser {

// Deletes those of an earlier boot.
Status ensure_box_directories(const Directory& homes, UserId user, AppId app, Permissions permissions);

}  // namespace multiuser
