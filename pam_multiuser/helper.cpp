#include "pam_multiuser/helper.h"

#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>
#include <climits>
#include <csignal>

#include "common/os/fd.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr const char* kProgram = MULTIUSERCTL_PATH;

// An ignored SIGCHLD would lose the exit status, and the program's own handler could take it.
class DefaultChildSignal {
public:
    DefaultChildSignal() {
        struct sigaction standard = {};
        standard.sa_handler = SIG_DFL;
        sigaction(SIGCHLD, &standard, &callers_);
    }
    DefaultChildSignal(const DefaultChildSignal&) = delete;
    DefaultChildSignal& operator=(const DefaultChildSignal&) = delete;
    ~DefaultChildSignal() { sigaction(SIGCHLD, &callers_, nullptr); }

private:
    struct sigaction callers_ = {};
};

// This runs after fork, in a program that may have threads. So it may only make system calls.
[[noreturn]] void become_helper(char* const* arguments, int input, int output) {
    // Either end may itself be 0, 1 or 2, if the program closed those.
    const int high_input = fcntl(input, F_DUPFD, 3);
    const int high_output = fcntl(output, F_DUPFD, 3);
    const bool wired = dup2(high_input, 0) == 0 && dup2(high_output, 1) == 1 && dup2(high_output, 2) == 2;
    if (syscall(SYS_close_range, 3, UINT_MAX, 0) != 0) {
        for (int fd = 3; fd < 1024; ++fd) close(fd);
    }
    // The helper gets root's real id and no terminal, so that the person logging in cannot stop it while it
    // holds a lock.
    if (wired && setsid() >= 0 && chdir("/") == 0 && setresgid(0, 0, 0) == 0 && setresuid(0, 0, 0) == 0) {
        std::array<char*, 1> no_environment{};
        execve(kProgram, arguments, no_environment.data());
    }
    _exit(127);
}

}  // namespace

Status run_multiuserctl(const Transaction& transaction, std::vector<std::string> arguments,
                        std::initializer_list<std::string_view> input) {
    arguments.insert(arguments.begin(), kProgram);
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) pointers.push_back(argument.data());
    pointers.push_back(nullptr);

    // Written before the fork, so that it can neither block nor raise SIGPIPE.
    Pipe to_helper = TRY(Pipe::open());
    for (const std::string_view field : input) {
        if (field.size() >= PIPE_BUF / input.size()) return fail("the password is too long");
        TRY(write_all(to_helper.writer.get(), field));
        TRY(write_all(to_helper.writer.get(), {"\0", 1}));
    }
    to_helper.writer = Fd();
    Pipe from_helper = TRY(Pipe::open());

    const DefaultChildSignal child_signal;
    const pid_t helper = fork();
    if (helper < 0) return fail_errno("cannot start ", kProgram);
    if (helper == 0) become_helper(pointers.data(), to_helper.reader.get(), from_helper.writer.get());
    from_helper.writer = Fd();

    const auto output = read_all(from_helper.reader.get());
    int status = 0;
    if (TEMP_FAILURE_RETRY(waitpid(helper, &status, 0)) < 0) return fail_errno("cannot wait for ", kProgram);

    std::string_view reason;
    for (std::string_view rest = output ? trim(*output) : ""; !rest.empty();) {
        reason = take_field(rest, '\n');
        if (skip(reason, "notice: ")) transaction.tell(std::exchange(reason, {}));
    }
    if (status == 0) return {};
    skip(reason, "multiuserctl: ");
    if (WIFEXITED(status) && WEXITSTATUS(status) == kDeniedStatus) return deny(reason);
    return reason.empty() ? fail(kProgram, " could not be run, or was killed") : fail(reason);
}

}  // namespace multiuser
