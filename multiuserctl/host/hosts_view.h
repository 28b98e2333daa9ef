// A login may have a /tmp and System V objects of its own. What is swept must be the host's.
#pragma once

#include <functional>

#include "common/base/result.h"

namespace multiuser {

// Moves this process into PID 1's namespaces for good, if that runs this host.
Status enter_hosts_view(const std::string& data_dir);

// The same for the length of `work`, with mounts that it may take away.
Status in_hosts_view(const std::function<Status()>& work);

}  // namespace multiuser
