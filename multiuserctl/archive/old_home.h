// The home that an imported account leaves behind.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// Nothing if there is none. Only root may be able to change the way to it.
Result<std::optional<Directory>> open_old_home(const std::string& path);

struct HomeSurvey {
    uint64_t bytes = 0;
    std::vector<std::string> mounts_and_devices;
};

// What a copy would take, and what it would leave.
Result<HomeSurvey> survey_home(const Directory& home);

// Times are milliseconds since the epoch.
Status require_unchanged(const Directory& home, int64_t since);

// Deletes what was copied. Mounts, devices and newer files stay, closed to the UID's next holder.
Status delete_old_home(const std::string& path, int64_t copied_at);

}  // namespace multiuser
