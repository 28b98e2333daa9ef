// Making the host match a roster. Every step is worked out from what the host has now, so a second run
// finishes a first one that was killed.
#pragma once

#include <vector>

#include "multiuserctl/flows/person_plan.h"
#include "multiuserctl/flows/roster_plan.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

// Before the registry is changed, with no lock held: what the features must do for people who exist.
Status prepare_changes(Context& context, const RosterPlan& plan);

// Writes every record, the host's groups and the list, and publishes once. New people appear all together.
Status write_people(Context& context, Registry& registry, const RosterPlan& plan);

// These take one person's lock at a time, and go on past a failure. They return how many failed, or which.
Result<size_t> furnish_people(Context& context, const RosterPlan& plan);
std::vector<const PersonPlan*> remove_people(Context& context, const RosterPlan& plan, IfBusy if_busy);

}  // namespace multiuser
