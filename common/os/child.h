// Forking, waiting for a child, and running another program in this process's place.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/os/fd.h"

namespace multiuser {

// Work that goes on in a forked child.
class ChildWork {
public:
    static Result<ChildWork> start(const std::function<Result<std::string>()>& work);

    // Waits for the child, and returns what the work returned.
    Result<std::string> finish() &&;

private:
    ChildWork(pid_t child, Fd answer) : child_(child), answer_(std::move(answer)) {}

    pid_t child_;
    Fd answer_;
};

// Runs `work` in a forked child, and returns what it returned.
Result<std::string> run_in_child(const std::function<Result<std::string>()>& work);

// Waits for the child to end, and returns its wait status.
Result<int> reap(pid_t child);

bool is_runnable(const std::string& path);

// The list that execve takes. It points into `strings`.
std::vector<char*> pointers_to(std::vector<std::string>& strings);

// Replaces this process, and so returns only on failure.
Error execute(std::vector<std::string> arguments);

}  // namespace multiuser
