// Every verb and option, listed once. Parsing, help, completion and the dispatcher all read these tables.
#pragma once

#include <span>

#include "multiuserctl/rules/rights.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser {

enum class Access {
    Unprivileged,  // Needs no root, and under --as-caller gives it up before the verb starts.
    Listing,       // Needs no root, but shows more with it. No grant lists an option that names a file.
    Report,        // Needs root, and changes nothing.
    Change,
    Internal,  // For pam_multiuser and the units. Never runs under --as-caller.
};

// The heading under which --help lists a verb.
enum class Job { People, Apps, Running, Moving, Android, Host };

struct Command {
    std::string_view name;
    Job job;
    Access access;
    Status (*run)(Context&, const Arguments&);
    std::string_view operands;  // In order; optional ones in brackets, and a repeated one with dots.
    std::string_view options;
    std::string_view summary;
    std::string_view example;
    // Who may run it under --as-caller. With no grant, nobody may.
    std::initializer_list<Grant> grants = {};

    [[nodiscard]] bool is_internal() const { return access == Access::Internal; }
    [[nodiscard]] bool needs_root() const {
        return access != Access::Unprivileged && access != Access::Listing;
    }
};

struct Option {
    std::string_view name;
    std::string_view value;  // Empty for a flag.
    std::string_view help;
    std::string_view excludes = {};
    bool repeats = false;
};

std::span<const Command> all_commands();
const Command* find_command(std::string_view name);
const Option* find_option(std::string_view name);

}  // namespace multiuser
