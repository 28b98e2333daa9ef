// The messages between the two halves of a run: the one that stays with the caller, and the one that starts
// the command as the app. The app can forge whatever its half sends.
#pragma once

#include <sys/ioctl.h>
#include <termios.h>
#include <string>

#include "common/os/fd.h"
#include "common/text/scan.h"

namespace multiuser {

enum class Subject : char {
    None,  // The other half has gone.
    // To the app's half. These come first, and Start ends them.
    Variable,
    Directory,
    Desktop,
    BusTerms,
    Shell,
    TerminalModes,
    TerminalDescriptor,
    Start,
    // To the app's half, while the command runs.
    Signal,
    Foreground,
    Background,
    // To the caller's half.
    Started,
    Stopped,
    Ended,
};

struct Message {
    Subject subject = Subject::None;
    std::string text = {};
    Fd descriptor = {};

    [[nodiscard]] int number() const { return static_cast<int>(parse_integer(text).value_or(0)); }
};

struct TerminalModes {
    termios modes;
    winsize size;
};

class Channel {
public:
    explicit Channel(Fd socket) : socket_(std::move(socket)) {}

    [[nodiscard]] int fd() const { return socket_.get(); }
    // A message to a half that has gone is dropped. Its end shows in other ways.
    void send(Subject subject, std::string_view text = "", Fd descriptor = {}) const;
    [[nodiscard]] Message receive() const;

private:
    Fd socket_;
};

}  // namespace multiuser
