// One of doctor's checks, as the features and doctor itself write them.
#pragma once

#include <string>
#include <vector>

#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

enum class Level { Ok, Advice, Problem };

struct Finding {
    std::string_view check;
    Level level;
    std::string message;
    std::string fix;
};

// What one check is given, and where it leaves its findings.
struct Examination {
    Context& context;
    const Catalog* catalog;  // Null for a check of the host alone.
    std::string_view check;
    std::vector<Finding>& findings;

    void problem(std::string message, std::string fix) const {
        findings.push_back({check, Level::Problem, std::move(message), std::move(fix)});
    }
    void advice(std::string message, std::string fix) const {
        findings.push_back({check, Level::Advice, std::move(message), std::move(fix)});
    }
};

using Check = Status(const Examination&);

enum class Needs { Nothing, AnyRegistry, OwnRegistry };

struct NamedCheck {
    std::string_view name;
    Needs needs;
    Check* run;
    std::string_view when_fine;  // What doctor prints if the check finds nothing.
};

}  // namespace multiuser
