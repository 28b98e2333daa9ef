// The app's half of a run, which su starts as the app. It makes the pseudo-terminal, starts the command, and
// acts on it for the caller's half, which may not signal another UID.
#pragma once

#include <vector>

#include "multiuser_box/channel.h"

namespace multiuser {

// `command` is empty for an interactive shell. Returns once the command has ended.
Status monitor_command(const Channel& channel, const std::vector<std::string>& command);

}  // namespace multiuser
