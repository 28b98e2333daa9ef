// From a parsed command to its verb. Nothing starts until the table of verbs has allowed it.
#pragma once

#include "multiuserctl/cli/commands.h"

namespace multiuser {

// `typed` is the command line, for the log.
Status dispatch(const Command& command, Arguments arguments, bool as_caller, std::string_view typed);

}  // namespace multiuser
