// What systemd keeps going for an account. Without systemd the first ones do nothing, and a failure of theirs
// is only reported.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

bool is_systemd_running();
void stop_user_managers(const UidSet& uids);
void disable_lingering(const std::string& account);
Status reload_systemd();

// Has multiuser-sync.path watch these too, and no others. An empty list takes the drop-in away.
Status watch_for_sync(const std::vector<std::string>& paths);

// Starts a program that outlives this login: as a service, or else as a process with no parent or terminal.
Status start_in_background(std::vector<std::string> arguments, std::string_view description);

}  // namespace multiuser
