// The descriptors that the app gets in place of the caller's own.
#pragma once

#include <map>
#include <vector>

#include "multiuser_box/callers_terminal.h"

namespace multiuser {

// Copies what the app writes into a pipe to a file or a terminal of the caller's.
class Copier {
public:
    Copier(Fd pipe, Fd destination) : pipe_(std::move(pipe)), destination_(std::move(destination)) {}

    // Negative once the pipe has ended.
    [[nodiscard]] int source() const { return pipe_.get(); }
    // Returns whether there was anything to copy.
    bool copy_some();
    // Whatever the app has left running may go on writing to a file, so a process stays behind for that.
    void finish();

    bool has_failed = false;

private:
    Fd pipe_, destination_;
};

class Streams {
public:
    static Result<Streams> arrange(const std::optional<CallersTerminal>& terminal);

    // In the child that becomes su.
    void install() const;
    // In the parent, so that the pipes end when the app lets go of them.
    void close_apps_ends() { replacements_.clear(); }

    std::vector<int> on_terminal;  // The app's half puts its pseudo-terminal in these places.
    std::vector<Copier> copiers;

private:
    Result<Fd> pipe_to(int destination);

    std::map<int, Fd> replacements_;
};

}  // namespace multiuser
