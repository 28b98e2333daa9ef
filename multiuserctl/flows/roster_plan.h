// Comparing a roster with the host. Nothing is changed here.
#pragma once

#include <set>
#include <vector>

#include "multiuserctl/flows/person_plan.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

struct RosterChoices {
    std::string label = {};  // May be empty.
    bool prunes = false;
    bool forces = false;
    bool allows_privileged = false;
};

// What is in the listed people's homes. A person can make that slow to read, so it is looked at with no lock
// held.
struct HomeFindings {
    std::set<std::string> with_home, with_key;  // By login name.

    static Result<HomeFindings> look(const Settings& settings, const Roster& roster);
};

struct RosterPlan {
    std::vector<PersonPlan> people;  // Only those for whom something changes.
    Remarks faults, notes;           // The roster's own too. Line 0 stands for the whole file.
};

Result<RosterPlan> plan_roster(const Context& context, Registry& registry, const Roster& roster,
                               const RosterChoices& choices, const HomeFindings& homes);

}  // namespace multiuser
