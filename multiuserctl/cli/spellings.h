// Android's own spellings, and what a mistyped verb may have meant.
#pragma once

#include <string>
#include <vector>

#include "multiuserctl/cli/commands.h"

namespace multiuser {

std::string lower_case_of(std::string_view word);

// The words after the verb, with each option as we spell it.
Result<std::vector<std::string>> respell_options(const Command& command,
                                                 const std::vector<std::string>& words);

// Empty unless there is little doubt.
std::string suggest_verb(std::string_view word);

}  // namespace multiuser
