// The caller's half of a run. It stands in the shell's job for the app's command: it passes on signals, keys
// and the window's size, and it stops and ends as the command does.
#pragma once

#include <functional>
#include <vector>

#include "multiuser_box/channel.h"

namespace multiuser {

struct JobPlan {
    std::vector<std::string> su;  // Its arguments.
    bool is_shell = false;        // The command is an interactive shell, which does its own job control.
    std::function<void(const Channel&)> describe;  // Sends the app's half what it needs before the start.
};

// The app's half finds `apps_end` by its number. Returns the exit status, unless it dies as the command did.
Result<int> run_job(const JobPlan& plan, Channel channel, Fd apps_end);

}  // namespace multiuser
