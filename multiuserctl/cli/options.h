// One command's options and operands.
#pragma once

#include "multiuserctl/cli/commands.h"

namespace multiuser {

// Empty if the words asked for the command's help, which has then been printed.
Result<std::optional<Arguments>> parse_options(const Command& command, std::vector<std::string> words);

}  // namespace multiuser
