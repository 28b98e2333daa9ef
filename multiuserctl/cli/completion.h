// The candidates behind every shell's completion script.
#pragma once

#include <span>
#include <string>

namespace multiuser {

// Takes the words before the one being typed, and prints one candidate a line.
// Prints the line "FILES" where the shell should offer paths.
void print_completions(std::span<const std::string> words);

}  // namespace multiuser
