// Other programs that we run, and the mount view that they and we get.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/os/clock.h"
#include "common/os/fd.h"

namespace multiuser {

// A terminal's owner must not be able to suspend the holder of a lock.
void ignore_terminal_stops();

// Makes this process safe to make changes and delete trees, whatever it inherited from su or sudo.
void become_steady();

// Whether this process has a mount namespace of its own, in which it may unmount what is in its way.
bool has_private_mounts();

// Runs a program with a clean environment, no terminal and no output, in the mounts that we started
// with. At the deadline its process group is killed.
Status run_program(std::vector<std::string> arguments, const Deadline& deadline,
                   const std::vector<std::string>& variables = {});

// Runs `work` in a forked child, and returns what it returned.
Result<std::string> run_in_child(const std::function<Result<std::string>()>& work);

// Replaces this process.
Error execute(std::vector<std::string> arguments);

// For good: real, effective and saved ids, and the supplementary groups.
Status become_account(uid_t uid, const std::vector<gid_t>& groups);
Status drop_capabilities();

Fd open_pidfd(pid_t pid);
// True if the process ended in time.
bool await_exit(const Fd& pidfd, const Deadline& deadline);

}  // namespace multiuser
