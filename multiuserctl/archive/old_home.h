// The home that an imported account leaves behind.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// Nothing if there is none. Only root may be able to change the way to it.
Result<std::optional<Directory>> open_old_home(const std::string& path);

// Times are milliseconds since the epoch.
Status require_unchanged(const Directory& home, int64_t since);

// Deletes what was copied. Mounts, devices and newer files stay, closed to the UID's next holder.
Status delete_old_home(const std::string& path, int64_t copied_at);

}  // namespace multiuser
