// Every verb and option, listed once. Parsing, help and completion all read these tables.
#pragma once

#include <span>

#include "multiuserctl/lifecycle/context.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser {

enum class Access {
    Anyone,
    Report,  // Needs root, or --as-caller, but changes nothing.
    Change,
    Host,    // Root alone.
    Module,  // For pam_multiuser and the units: root alone.
};

struct Command {
    std::string_view name;
    Access access;
    Status (*run)(Context&, const Arguments&);
    std::string_view operands;  // In order; optional ones in brackets, and a repeated one with dots.
    std::string_view options;
    std::string_view summary;
    std::string_view example;

    [[nodiscard]] bool is_internal() const { return summary.empty(); }
};

struct Option {
    std::string_view name;
    std::string_view value;  // Empty for a flag.
    std::string_view help;
    std::string_view excludes = {};
};

std::span<const Command> all_commands();
const Command* find_command(std::string_view name);
const Option* find_option(std::string_view name);

}  // namespace multiuser
