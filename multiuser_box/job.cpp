#include "multiuser_box/job.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <algorithm>
#include <array>
#include <csignal>
#include <tuple>

#include "common/os/child.h"
#include "common/os/clock.h"
#include "multiuser_box/report.h"
#include "multiuser_box/streams.h"

namespace multiuser {
namespace {

constexpr std::array kPassedSignals{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGTSTP};
// How long a typed line may lie unread before the command counts as the one that is waiting for it.
constexpr int kUnreadMilliseconds = 200;
constexpr size_t kTerminalChunk = 4096;
constexpr int kMostChunksAtEnd = 64;

sigset_t set_of(int number) {
    sigset_t set{};
    sigemptyset(&set);
    sigaddset(&set, number);
    return set;
}

// Lets one blocked signal take its default effect.
void suffer(int number) {
    const sigset_t set = set_of(number);
    sigset_t before{};
    sigprocmask(SIG_UNBLOCK, &set, &before);
    sigprocmask(SIG_SETMASK, &before, nullptr);
}

// A signal that the caller ignores, as nohup does, stays ignored here and in the command.
Fd watch_signals() {
    sigset_t set = set_of(SIGCHLD);
    for (const int number : {SIGCONT, SIGWINCH, SIGTTIN, SIGTTOU, SIGPIPE}) sigaddset(&set, number);
    for (const int number : kPassedSignals) {
        struct sigaction action = {};
        if (sigaction(number, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) sigaddset(&set, number);
    }
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &set, nullptr);
    return Fd(signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK));
}

int end_as(int status) {
    const int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (number == 0) return WEXITSTATUS(status);
    prctl(PR_SET_DUMPABLE, 0, 0, 0, 0);
    signal(number, SIG_DFL);
    kill(getpid(), number);
    suffer(number);
    return 128 + number;
}

// The app chose this descriptor, and we may be root, so nothing else may get our ioctls.
bool is_pseudo_terminal(const Fd& master) {
    struct stat device = {};
    return fstat(master.get(), &device) == 0 && S_ISCHR(device.st_mode) && device.st_rdev == makedev(5, 2);
}

class Job {
public:
    Job(const JobPlan& plan, Channel channel, std::optional<CallersTerminal> terminal, Streams streams)
        : plan_(plan),
          channel_(std::move(channel)),
          terminal_(std::move(terminal)),
          streams_(std::move(streams)) {}

    Result<int> run(Fd apps_end) {
        sigset_t callers_mask{};
        sigprocmask(SIG_SETMASK, nullptr, &callers_mask);
        const Fd signals = watch_signals();
        su_ = signals ? fork() : -1;
        if (su_ < 0) return fail_errno("cannot start su");
        if (su_ == 0) become_su(callers_mask);
        apps_end = Fd();
        streams_.close_apps_ends();
        send_plan();
        while (!su_status_) wait_for_events(signals);

        while (has_input(channel_.fd()) && !command_status_ && read_channel()) {
        }
        show_output(kMostChunksAtEnd);
        master_ = Fd();
        if (terminal_) terminal_->give_back();
        for (Copier& copier : streams_.copiers) copier.finish();
        const int status = end_as(command_status_.value_or(*su_status_));
        return status == 0 && std::ranges::any_of(streams_.copiers, &Copier::has_failed) ? EXIT_FAILURE
                                                                                         : status;
    }

private:
    // In a session of its own, su has no terminal to pass on, and does not answer Ctrl-C by ending the login.
    [[noreturn]] void become_su(const sigset_t& mask) const {
        setsid();
        streams_.install();
        sigprocmask(SIG_SETMASK, &mask, nullptr);
        warn(execute(plan_.su).message());
        _exit(EXIT_FAILURE);
    }

    // In a pipeline or the background, the terminal is another's. The command then starts in the background
    // of its pseudo-terminal, and the kernel stops it there if it turns out to need the keyboard.
    void send_plan() {
        plan_.describe(channel_);
        if (terminal_) {
            first_modes_ = terminal_->current();
            wants_terminal_ = terminal_->is_open_as(STDIN_FILENO) && terminal_->is_open_as(STDOUT_FILENO) &&
                              (plan_.is_shell || (first_modes_.modes.c_lflag & ICANON));
            channel_.send(Subject::TerminalModes,
                          {reinterpret_cast<const char*>(&first_modes_), sizeof first_modes_});
            for (const int descriptor : streams_.on_terminal) {
                channel_.send(Subject::TerminalDescriptor, concat(descriptor));
            }
        }
        channel_.send(Subject::Start, may_take_terminal() ? "1" : "0");
    }

    [[nodiscard]] bool may_take_terminal() const {
        return wants_terminal_ && terminal_ && terminal_->has_us_in_foreground();
    }

    static bool has_input(int descriptor) {
        pollfd watched{descriptor, POLLIN, 0};
        return poll(&watched, 1, 0) > 0;
    }

    void wait_for_events(const Fd& signals) {
        const bool is_taken = terminal_ && terminal_->is_taken();
        const bool hears_keys = terminal_ && master_ && typed_.empty() && !unread_until_ &&
                                (is_taken || terminal_->is_open_as(STDIN_FILENO));
        std::vector<pollfd> watched{
            {signals.get(), POLLIN, 0},
            {is_channel_open_ ? channel_.fd() : -1, POLLIN, 0},
            {master_.get(), static_cast<short>(typed_.empty() ? POLLIN : POLLIN | POLLOUT), 0},
            {hears_keys ? terminal_->input() : -1, POLLIN, 0}};
        for (const Copier& copier : streams_.copiers) watched.push_back({copier.source(), POLLIN, 0});
        poll(watched.data(), watched.size(), unread_until_ ? unread_until_->milliseconds_left() : -1);
        for (size_t at = 4; Copier & copier : streams_.copiers) {
            if (watched[at++].revents != 0) copier.copy_some();
        }
        if (watched[2].revents != 0) show_output(1);
        if (watched[3].revents != 0) read_keys(watched[3].revents);
        if (const ssize_t count = typed_.empty() ? 0 : write(master_.get(), typed_.data(), typed_.size());
            count > 0) {
            typed_.erase(0, count);
        }
        if (unread_until_ && unread_until_->passed()) claim_unread_line();
        if (watched[1].revents != 0) read_channel();
        for (signalfd_siginfo received{}; read(signals.get(), &received, sizeof received) > 0;) {
            handle_signal(received);
        }
    }

    void show_output(int chunks) {
        std::array<char, kTerminalChunk> chunk{};
        for (; master_ && terminal_ && chunks > 0; --chunks) {
            const ssize_t count = read(master_.get(), chunk.data(), chunk.size());
            if (count < 0 && errno == EAGAIN) return;
            if (count <= 0) return hang_up();
            terminal_->show(std::string(chunk.data(), count));
        }
    }

    void hang_up() {
        master_ = Fd();
        typed_.clear();
    }

    void read_keys(short events) {
        if (events & (POLLHUP | POLLERR)) return hang_up();
        if (!terminal_ || !terminal_->is_taken() || !terminal_->has_us_in_foreground()) {
            unread_until_.emplace(kUnreadMilliseconds);
            return;
        }
        std::array<char, kTerminalChunk> chunk{};
        const ssize_t count = read(terminal_->input(), chunk.data(), chunk.size());
        if (count < 0 && errno != EAGAIN) return hang_up();
        typed_.assign(chunk.data(), std::max<ssize_t>(count, 0));
        share_interrupts();
    }

    // A command that polls the keyboard is never stopped for it. A pager that shares the terminal has left
    // line mode.
    void claim_unread_line() {
        unread_until_.reset();
        if (!terminal_ || !terminal_->has_us_in_foreground() || !has_input(terminal_->input()) ||
            !(terminal_->current().modes.c_lflag & ICANON)) {
            return;
        }
        wants_terminal_ = true;
        resume();
    }

    // A raw terminal sends no signal. Without this, Ctrl-C would miss the script or the pipeline that we are
    // in.
    void share_interrupts() const {
        termios modes{};
        if (plan_.is_shell || !terminal_ || !terminal_->controls_us() ||
            tcgetattr(master_.get(), &modes) != 0 || !(modes.c_lflag & ISIG) ||
            tcgetpgrp(master_.get()) != command_) {
            return;
        }
        for (const auto& [key, usual, number] : {std::tuple(VINTR, CINTR, SIGINT), {VQUIT, CQUIT, SIGQUIT}}) {
            // The app sets its terminal's keys, and must not turn any letter into a signal to its caller.
            if (modes.c_cc[key] == usual && typed_.find(static_cast<char>(usual)) != std::string::npos) {
                kill(0, number);
            }
        }
    }

    bool read_channel() {
        Message message = channel_.receive();
        is_channel_open_ = message.subject != Subject::None;
        if (message.subject == Subject::Ended) command_status_ = message.number();
        if (message.subject == Subject::Stopped && !su_status_) follow_stop(message.number());
        if (message.subject == Subject::Started && command_ == 0) {
            command_ = message.number();
            if (is_pseudo_terminal(message.descriptor)) master_ = std::move(message.descriptor);
            fcntl(master_.get(), F_SETFL, O_NONBLOCK);
            if (master_ && may_take_terminal()) take_terminal();
        }
        return is_channel_open_;
    }

    void take_terminal() {
        if (!terminal_) return;
        // A start in the background has copied the modes of the shell's prompt.
        const TerminalModes now = terminal_->current();
        if (termios modes{}; !terminal_->is_taken() && (now.modes.c_lflag & ICANON) &&
                             !have_same_modes(now.modes, first_modes_.modes) &&
                             tcgetattr(master_.get(), &modes) == 0 &&
                             have_same_modes(modes, first_modes_.modes)) {
            tcsetattr(master_.get(), TCSANOW, &now.modes);
        }
        ioctl(master_.get(), TIOCSWINSZ, &now.size);
        terminal_->take();
    }

    void resume() {
        const bool takes = master_ && may_take_terminal();
        if (takes) take_terminal();
        if (!takes && terminal_) terminal_->forget();
        channel_.send(takes ? Subject::Foreground : Subject::Background);
    }

    void follow_stop(int number) {
        show_output(kMostChunksAtEnd);
        const bool needs_terminal = number == SIGTTIN || number == SIGTTOU;
        wants_terminal_ = wants_terminal_ || needs_terminal;
        if (needs_terminal && master_ && may_take_terminal()) return resume();
        if (terminal_) terminal_->give_back();
        // As the terminal would, this stops the whole job. A shell gives its prompt back only then.
        if (!needs_terminal && number != SIGTSTP) number = SIGSTOP;
        kill(terminal_ && terminal_->controls_us() && number != SIGSTOP ? 0 : getpid(), number);
        suffer(number);
        // With no shell left to continue us, the kernel has not stopped us, and the command would ask for
        // ever.
        const sigset_t continued = set_of(SIGCONT);
        if (const timespec no_time{}; sigtimedwait(&continued, nullptr, &no_time) < 0 && needs_terminal) {
            hang_up();
        }
        resume();
    }

    void handle_signal(const signalfd_siginfo& received) {
        const auto number = static_cast<int>(received.ssi_signo);
        if (int status = 0; number == SIGCHLD && waitpid(su_, &status, WNOHANG) == su_) su_status_ = status;
        if (number == SIGCONT && command_ != 0) resume();
        if (number == SIGWINCH && terminal_) {
            const TerminalModes now = terminal_->current();
            ioctl(master_.get(), TIOCSWINSZ, &now.size);
            if (!terminal_->is_taken()) channel_.send(Subject::Signal, concat(number));
        }
        if (std::ranges::count(kPassedSignals, number) == 0 || std::cmp_equal(received.ssi_pid, getpid())) {
            return;
        }
        channel_.send(Subject::Signal, concat(number));
        // su may be waiting for a lock, and has not started the app's half yet.
        if (command_ == 0 && number == SIGINT && !has_input(channel_.fd()) && !su_status_) kill(su_, number);
    }

    const JobPlan& plan_;
    Channel channel_;
    std::optional<CallersTerminal> terminal_;
    Streams streams_;
    pid_t su_ = 0, command_ = 0;
    std::optional<int> su_status_, command_status_;
    bool is_channel_open_ = true;
    Fd master_;
    TerminalModes first_modes_{};
    bool wants_terminal_ = false;
    std::string typed_;  // Keys that the pseudo-terminal has yet to take.
    std::optional<Deadline> unread_until_;
};

}  // namespace

Result<int> run_job(const JobPlan& plan, Channel channel, Fd apps_end) {
    auto terminal = CallersTerminal::find();
    Streams streams = TRY(Streams::arrange(terminal));
    return Job(plan, std::move(channel), std::move(terminal), std::move(streams)).run(std::move(apps_end));
}

}  // namespace multiuser
