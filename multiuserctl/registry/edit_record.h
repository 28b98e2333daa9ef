// Changing one user's flags and marks, as each start and stop does, without reading the whole registry.
#pragma once

#include <functional>

#include "common/registry/user_record.h"
#include "multiuserctl/host/settings.h"

namespace multiuser {

// Takes the registry's lock, writes the user's file with lastLoggedIn up to date, and publishes.
Status edit_record(const Settings& settings, UserId id, const std::function<void(UserRecord&)>& change);

// Like edit_record, for the state of some of the user's directories. Does nothing if `changed` is empty.
Status record_places(const Settings& settings, UserId id, const Places& changed);

// For what may as well be written next time.
Status unless_disk_is_full(const Status& status);

}  // namespace multiuser
