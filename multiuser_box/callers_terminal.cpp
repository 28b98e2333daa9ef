#include "multiuser_box/callers_terminal.h"

#include <fcntl.h>

namespace multiuser {
namespace {

// A descriptor for /dev/tty has a device number of its own, so the kernel is asked for the real one.
std::optional<unsigned> terminal_device_of(int descriptor) {
    unsigned device = 0;
    return isatty(descriptor) && ioctl(descriptor, TIOCGDEV, &device) == 0 ? std::optional(device)
                                                                           : std::nullopt;
}

Fd copy_of_first_terminal(std::initializer_list<int> streams) {
    for (const int stream : streams) {
        if (isatty(stream)) return Fd(fcntl(stream, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    }
    return {};
}

}  // namespace

bool have_same_modes(const termios& one, const termios& other) {
    return one.c_iflag == other.c_iflag && one.c_oflag == other.c_oflag && one.c_lflag == other.c_lflag;
}

std::optional<CallersTerminal> CallersTerminal::find() {
    if (Fd input(open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC)); input) {
        return CallersTerminal(std::move(input), Fd(open("/dev/tty", O_WRONLY | O_CLOEXEC)));
    }
    Fd input = copy_of_first_terminal({STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO});
    if (!input) return std::nullopt;
    return CallersTerminal(std::move(input),
                           copy_of_first_terminal({STDOUT_FILENO, STDERR_FILENO, STDIN_FILENO}));
}

bool CallersTerminal::is_open_as(int descriptor) const {
    const auto device = terminal_device_of(descriptor);
    return device && device == terminal_device_of(input());
}

TerminalModes CallersTerminal::current() const {
    TerminalModes now{};
    tcgetattr(input(), &now.modes);
    ioctl(input(), TIOCGWINSZ, &now.size);
    return now;
}

void CallersTerminal::take() {
    const termios before = taken_ ? taken_->before : current().modes;
    termios raw = before;
    cfmakeraw(&raw);
    raw.c_cflag = before.c_cflag;
    // The rest of a pipeline writes here too, and needs its line ends translated.
    if (!is_open_as(STDOUT_FILENO)) raw.c_oflag = before.c_oflag;
    if (tcsetattr(input(), TCSADRAIN, &raw) == 0) taken_ = Taken{before, raw};
}

void CallersTerminal::give_back() {
    const auto taken = std::exchange(taken_, std::nullopt);
    // Another program may have set modes of its own since, and will then restore ours.
    if (taken && has_us_in_foreground() && have_same_modes(current().modes, taken->raw)) {
        tcsetattr(input(), TCSADRAIN, &taken->before);
    }
}

void CallersTerminal::show(std::string text) const {
    // Unless it is raw, this terminal would put a second carriage return before each line feed.
    if ((current().modes.c_oflag & (OPOST | ONLCR)) == (OPOST | ONLCR)) {
        std::string plain;
        for (const char c : text) {
            if (c == '\n' && plain.ends_with('\r')) plain.pop_back();
            plain += c;
        }
        text = std::move(plain);
    }
    static_cast<void>(write_all(output(), text));
}

}  // namespace multiuser
