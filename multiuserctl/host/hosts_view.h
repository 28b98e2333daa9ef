// A login may have a /tmp and System V objects of its own. What is swept must be the host's.
#pragma once

#include <functional>

#include "common/base/result.h"

namespace multiuser {

// Moves this process into PID 1's namespaces for good, if that runs this host.
Status enter_hosts_view(const std::string& data_dir);

// Runs `work` in the host's view of the mounts, in a namespace where it may take mounts away.
Status in_hosts_view(const std::function<Status()>& work);

}  // namespace multiuser
