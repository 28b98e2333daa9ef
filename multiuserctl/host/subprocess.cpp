#include "multiuserctl/host/subprocess.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>
#include <csignal>

#include "common/text/scan.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr off_t kErrorFileSize = 16 << 20;
constexpr const char* kCleanPath = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

[[noreturn]] void become_program(std::vector<std::string>& arguments, std::vector<std::string> variables,
                                 int errors = -1) {
    for (int number = 1; number < NSIG; ++number) signal(number, SIG_DFL);
    variables.emplace_back(kCleanPath);
    const int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (setsid() >= 0 && return_to_original_mounts() && chdir("/") == 0 && dup2(nothing, 0) == 0 &&
        dup2(nothing, 1) == 1 && dup2(errors < 0 ? nothing : errors, 2) == 2) {
        syscall(SYS_close_range, 3, ~0U, 0);
        execve(arguments.front().c_str(), pointers_to(arguments).data(), pointers_to(variables).data());
    }
    _exit(127);
}

// A file and not a pipe, which would block the program, or kill what it leaves running. It cannot grow.
Fd open_error_file() {
    Fd file(memfd_create("errors", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (ftruncate(file.get(), kErrorFileSize) == 0) fcntl(file.get(), F_ADD_SEALS, F_SEAL_GROW);
    return file;
}

void log_errors(const std::string& program, const Fd& file) {
    std::array<char, 2048> text{};
    if (pread(file.get(), text.data(), text.size() - 1, 0) < 0) return;
    for (std::string_view rest = trim(text.data()); !rest.empty();) {
        log_line(concat(program, ": ", take_field(rest, '\n')));
    }
}

}  // namespace

Fd open_pidfd(pid_t pid) {
    return Fd(syscall(SYS_pidfd_open, pid, 0));
}

bool await_exit(const Fd& pidfd, const Deadline& deadline) {
    pollfd watch{pidfd.get(), POLLIN, 0};
    return TEMP_FAILURE_RETRY(poll(&watch, 1, deadline.milliseconds_left())) > 0;
}

Status run_program(std::vector<std::string> arguments, const Deadline& deadline,
                   const std::vector<std::string>& variables) {
    const std::string& program = arguments.front();
    const Fd errors = open_error_file();
    const pid_t child = fork();
    if (child < 0) return fail_errno("cannot start ", program);
    if (child == 0) become_program(arguments, variables, errors.get());

    const bool has_ended = await_exit(open_pidfd(child), deadline);
    log_errors(program, errors);
    if (!has_ended) {
        kill(child, SIGKILL);
        kill(-child, SIGKILL);
        // The child is not reaped, because one that is stuck in the kernel would hold us up.
        return fail(program, " ran out of time and was killed");
    }
    const int status = TRY(reap(child));
    if (status == 0) return {};
    return WIFEXITED(status) ? fail(program, " failed with status ", WEXITSTATUS(status))
                             : fail(program, " was killed by signal ", WTERMSIG(status));
}

Status start_orphan(std::vector<std::string> arguments) {
    // The pipe that this reads stays open until the program has left our session, and our locks behind.
    TRY(run_in_child([&]() -> Result<std::string> {
        const pid_t orphan = fork();
        if (orphan < 0) return fail_errno("cannot start ", arguments.front());
        if (orphan == 0) become_program(arguments, {});
        return "";
    }));
    return {};
}

}  // namespace multiuser
