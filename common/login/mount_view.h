// A private view of the mounts, without those of the login that this process may be running in.
#pragma once

#include <string>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

// Host mounts made later still appear in it, and nothing mounted in it appears outside.
// Moves the calling thread only.
Status enter_clean_mount_view();

// Lists a login's mount points, on its own tmpfs, so that they can be told from the host's.
Status note_login_mounts(const std::vector<std::string>& mount_points);

}  // namespace multiuser
