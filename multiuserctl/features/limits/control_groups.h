// The one control group that holds a user's processes, and its limits on memory, tasks and processor time.
// Under systemd it is the slice of the user's login account. Otherwise it is a cgroup of our own.
#pragma once

#include <sys/types.h>

#include <optional>

#include "common/base/result.h"
#include "common/identity/user_facts.h"

namespace multiuser {

Status require_controllers(const Limits& limits);

// Lifts those that are 0. They last until the next boot.
Status apply_process_limits(UserId user, const Limits& limits);
// Fails if systemd has ended up with other values.
Status require_limits_in_force(UserId user, const Limits& limits);

// Moves a login's process there, and out of whatever session it was in.
Status place_login(UserId user, AppId account, pid_t process);

struct ProcessUse {
    std::optional<int64_t> memory, tasks;
};

// Nothing where the user has no such group now.
ProcessUse measure_process_use(UserId user);

}  // namespace multiuser
