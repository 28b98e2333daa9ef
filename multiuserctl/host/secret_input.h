// Secrets come from the terminal or from standard input, and never from an argument.
#pragma once

#include "common/base/result.h"

namespace multiuser {

// Reads one line. On a terminal, the prompt is shown and the answer is not.
Result<std::string> read_secret(std::string_view prompt);

// The two halves of that. The second drops a byte-order mark and a carriage return, which an editor may have
// added and nobody could type at a login.
Result<std::string> read_raw_secret(std::string_view prompt);
Result<std::string> tidy_secret(std::string line);

}  // namespace multiuser
