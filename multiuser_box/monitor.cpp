#include "multiuser_box/monitor.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <algorithm>
#include <array>
#include <csignal>

#include "common/base/paths.h"
#include "common/identity/permissions.h"
#include "common/os/child.h"
#include "multiuser_box/inside.h"
#include "multiuser_box/report.h"

namespace multiuser {
namespace {

struct Orders {
    std::vector<std::string> variables;
    std::string directory, desktop, bus_terms, shell;
    std::optional<TerminalModes> terminal;
    std::vector<int> terminal_descriptors;
    bool in_foreground = false;
};

Result<Orders> receive_orders(const Channel& channel) {
    Orders orders;
    for (Message message = channel.receive(); message.subject != Subject::None; message = channel.receive()) {
        if (message.subject == Subject::Variable) orders.variables.push_back(message.text);
        if (message.subject == Subject::Directory) orders.directory = message.text;
        if (message.subject == Subject::Desktop) orders.desktop = message.text;
        if (message.subject == Subject::BusTerms) orders.bus_terms = message.text;
        if (message.subject == Subject::Shell) orders.shell = message.text;
        if (message.subject == Subject::TerminalDescriptor) {
            orders.terminal_descriptors.push_back(message.number());
        }
        if (message.subject == Subject::TerminalModes && message.text.size() == sizeof(TerminalModes)) {
            std::memcpy(&orders.terminal.emplace(), message.text.data(), sizeof(TerminalModes));
        }
        orders.in_foreground = message.number() == 1;
        if (message.subject == Subject::Start) return orders;
    }
    return fail("run has ended before the command could start");
}

struct PseudoTerminal {
    Fd master, slave;
};

// The app makes it, and so owns it, and can open it as /dev/stdout.
Result<PseudoTerminal> open_terminal(const TerminalModes& like, const std::vector<int>& descriptors) {
    Fd master(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
    Fd slave(master && unlockpt(master.get()) == 0
                 ? ioctl(master.get(), TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC)
                 : -1);
    if (!slave || tcsetattr(slave.get(), TCSANOW, &like.modes) != 0 ||
        ioctl(slave.get(), TIOCSWINSZ, &like.size) != 0 || ioctl(slave.get(), TIOCSCTTY, 0) != 0) {
        return fail_errno("cannot make a terminal");
    }
    for (const int descriptor : descriptors) {
        if (descriptor != STDERR_FILENO) dup2(slave.get(), descriptor);
    }
    return PseudoTerminal{std::move(master), std::move(slave)};
}

// `place` is an inode number, a blank and a path. In a box, the same path can be another directory.
Status enter_directory(std::string_view place) {
    const std::string inode(take_field(place, ' '));
    const std::string path(place);
    struct stat found = {};
    if (chdir(path.c_str()) != 0 || stat(".", &found) != 0) {
        return fail_errno("the app cannot enter ", path).advise("lend it with --folder, or leave out --here");
    }
    if (concat(found.st_ino) != inode) {
        return fail("the app has a ", path, " of its own").advise("leave out --here");
    }
    setenv("PWD", path.c_str(), 1);
    return {};
}

// The login shell reads the app's profile, and looks the command up in that PATH. It takes no word of the
// command for shell code. The profile may set what the caller has passed in, so that is set once more
// afterwards.
[[noreturn]] void become_command(const Orders& orders, const std::vector<std::string>& command) {
    std::string script;
    for (std::string_view assignment : orders.variables) {
        const std::string name(take_field(assignment, '='));
        const std::string value(assignment);
        setenv(name.c_str(), value.c_str(), 1);
        if (command.empty()) continue;
        setenv(concat("MULTIUSER_PASSED_", name).c_str(), value.c_str(), 1);
        script +=
            concat("export ", name, "=\"$MULTIUSER_PASSED_", name, "\"; unset MULTIUSER_PASSED_", name, "; ");
    }
    const std::string program = command.empty() ? orders.shell : "/bin/sh";
    std::vector<std::string> words{concat('-', paths::base_name(program))};
    if (!command.empty()) words.insert(words.end(), {"-c", script + R"(exec "$0" "$@")"});
    words.insert(words.end(), command.begin(), command.end());
    execv(program.c_str(), pointers_to(words).data());
    warn(fail_errno("cannot run ", program).message());
    _exit(127);
}

void obey(const Message& message, pid_t command, const Fd& terminal) {
    if (message.subject == Subject::Signal) kill(-command, message.number());
    // A shell in the box may have given the foreground to one of its own jobs.
    if (message.subject == Subject::Foreground && tcgetpgrp(terminal.get()) == getpid()) {
        tcsetpgrp(terminal.get(), command);
    }
    if (message.subject == Subject::Background) tcsetpgrp(terminal.get(), getpid());
    if (message.subject == Subject::Foreground || message.subject == Subject::Background) {
        kill(-command, SIGCONT);
    }
}

void watch_command(const Channel& channel, pid_t command, const Fd& terminal, const Fd& children) {
    for (bool has_caller = true;;) {
        std::array<pollfd, 2> watched{
            {{has_caller ? channel.fd() : -1, POLLIN, 0}, {children.get(), POLLIN, 0}}};
        poll(watched.data(), watched.size(), -1);
        if (watched[0].revents != 0) {
            const Message message = channel.receive();
            has_caller = message.subject != Subject::None;
            // The caller's half goes early only if it is killed, and the command then shares its fate.
            if (!has_caller) kill(-command, SIGKILL);
            obey(message, command, terminal);
        }
        signalfd_siginfo received{};
        int status = 0;
        if (read(children.get(), &received, sizeof received) <= 0 ||
            waitpid(command, &status, WNOHANG | WUNTRACED) != command) {
            continue;
        }
        channel.send(WIFSTOPPED(status) ? Subject::Stopped : Subject::Ended,
                     concat(WIFSTOPPED(status) ? WSTOPSIG(status) : status));
        if (!WIFSTOPPED(status)) return;
    }
}

}  // namespace

Status monitor_command(const Channel& channel, const std::vector<std::string>& command) {
    const Orders orders = TRY(receive_orders(channel));
    setsid();
    setenv("SHELL", orders.shell.c_str(), 1);
    TRY(ensure_runtime_directory());
    setenv("XDG_SESSION_TYPE", orders.terminal ? "tty" : "unspecified", 1);
    if (!orders.desktop.empty()) TRY(accept_desktop(orders.desktop, orders.bus_terms));
    if (lists_word(orders.bus_terms, name_of(Permission::Storage))) offer_storage_to_dialogs();
    if (!orders.directory.empty()) TRY(enter_directory(orders.directory));
    PseudoTerminal terminal = orders.terminal
                                  ? TRY(open_terminal(*orders.terminal, orders.terminal_descriptors))
                                  : PseudoTerminal();

    // This half outlasts every signal that the command gets, so that it can tell how the command ended.
    sigset_t signals{};
    sigset_t commands_mask{};
    sigfillset(&signals);
    sigprocmask(SIG_BLOCK, &signals, &commands_mask);
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    const Fd children(signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
    const pid_t child = children ? fork() : -1;
    if (child < 0) return fail_errno("cannot start the command");
    setpgid(child, child);
    if (child == 0) {
        if (std::ranges::count(orders.terminal_descriptors, STDERR_FILENO) > 0) {
            dup2(terminal.slave.get(), STDERR_FILENO);
        }
        if (orders.in_foreground) tcsetpgrp(terminal.slave.get(), getpid());
        sigprocmask(SIG_SETMASK, &commands_mask, nullptr);
        become_command(orders, command);
    }
    channel.send(Subject::Started, concat(child), std::move(terminal.master));
    watch_command(channel, child, terminal.slave, children);
    // When a session's leader ends, its terminal's foreground is hung up. What the command left running is
    // not to be.
    tcsetpgrp(terminal.slave.get(), getpid());
    return {};
}

}  // namespace multiuser
