// Other programs that we run, and waiting for them.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/os/child.h"
#include "common/os/clock.h"
#include "common/os/fd.h"

namespace multiuser {

// Runs a program with a clean environment and no terminal, in the mounts and the root that we started with.
// At the deadline its process group is killed. What it writes to standard error goes to the log.
Status run_program(std::vector<std::string> arguments, const Deadline& deadline,
                   const std::vector<std::string>& variables = {});

// Starts the program and does not wait. Init becomes its parent.
Status start_orphan(std::vector<std::string> arguments);

Fd open_pidfd(pid_t pid);
// True if the process ended in time.
bool await_exit(const Fd& pidfd, const Deadline& deadline);

}  // namespace multiuser
