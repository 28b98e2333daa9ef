// From words to a command and its arguments.
#pragma once

#include "multiuserctl/cli/commands.h"

namespace multiuser {

struct Invocation {
    const Command* command;
    Arguments arguments;
};

// Empty if the words only asked for help or the version, which has then been printed.
Result<std::optional<Invocation>> parse_command_line(std::vector<std::string> words);

}  // namespace multiuser
