// Secrets come from the terminal or from standard input, and never from an argument.
#pragma once

#include "common/base/result.h"

namespace multiuser {

// One line. On a terminal it is asked for, and not shown.
Result<std::string> read_secret(std::string_view prompt);

}  // namespace multiuser
