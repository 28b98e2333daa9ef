// The terminal that run was started on. The app never gets it, only a pseudo-terminal that stands in for it.
#pragma once

#include <optional>

#include "multiuser_box/channel.h"

namespace multiuser {

class CallersTerminal {
public:
    // The controlling terminal, or else one that a standard stream is open on.
    static std::optional<CallersTerminal> find();

    [[nodiscard]] bool is_open_as(int descriptor) const;
    [[nodiscard]] bool controls_us() const { return tcgetpgrp(input_.get()) >= 0; }
    [[nodiscard]] bool has_us_in_foreground() const {
        return !controls_us() || tcgetpgrp(input_.get()) == getpgrp();
    }
    [[nodiscard]] int input() const { return input_.get(); }
    [[nodiscard]] int output() const { return output_.get(); }
    [[nodiscard]] TerminalModes current() const;

    // Makes it pass every key on, so that the pseudo-terminal does the echoing and the editing.
    void take();
    void give_back();
    // For when the shell has put us in the background, and has set modes of its own.
    void forget() { taken_.reset(); }
    [[nodiscard]] bool is_taken() const { return taken_.has_value(); }

    // Writes what came out of the pseudo-terminal.
    void show(std::string text) const;

private:
    struct Taken {
        termios before, raw;
    };

    CallersTerminal(Fd input, Fd output) : input_(std::move(input)), output_(std::move(output)) {}

    Fd input_, output_;
    std::optional<Taken> taken_;
};

bool have_same_modes(const termios& one, const termios& other);

}  // namespace multiuser
