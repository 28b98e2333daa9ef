// A registry with one made-up user, which stands in for the host's in this process's own mounts.
#pragma once

#include "common/identity/ids.h"
#include "multiuserctl/host/settings.h"

namespace multiuser {

inline constexpr const char* kTrialPassword = "a trial of 1 login";

// For a child process, which can never go back. It gets a /run/multiuser of its own, logs nothing, and looks
// accounts up as a login would.
Status begin_trials();

// Call this after begin_trials(). From here on, nothing that the process does reaches the host's registry,
// hooks, desktop, cache or log.
Status enter_trial_world(const Settings& settings, UserId user);

}  // namespace multiuser
