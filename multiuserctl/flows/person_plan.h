// What a roster changes for one person. These are plain functions over values.
#pragma once

#include <functional>
#include <vector>

#include "common/registry/user_record.h"
#include "multiuserctl/roster/roster.h"

namespace multiuser {

// For showing. Empty text stands for no value.
struct FieldChange {
    std::string field, from, to;
};

struct PersonPlan {
    enum class Action { Add, Change, Remove };

    Action action = Action::Change;
    size_t line = 0;    // 0 for a person who is not in the roster.
    UserRecord record;  // As it is to be.
    std::vector<FieldChange> changes = {};

    std::vector<std::string> groups_to_join = {}, groups_to_leave = {};
    std::vector<PackageName> apps_to_install = {}, apps_to_withdraw = {};
    std::string hash = {}, ssh_key = {};
    bool must_change_password = false;
    bool needs_home = false;
};

// What a person has now, beside their record.
struct PersonsHoldings {
    std::function<bool(const std::string&)> is_in_group;
    std::function<bool(const PackageName&)> has_app;
};

// Changes the plan's record to what the row asks, and notes each difference.
void plan_fields(PersonPlan& plan, const RosterRow& row, const std::string& label);

// Gives what the row lists. Takes away what this label gave and no longer lists, unless another gives it too.
void plan_lists(PersonPlan& plan, const RosterRow& row, const std::string& label,
                const PersonsHoldings& holdings);

void plan_label(PersonPlan& plan, const std::string& label, bool carries_it);

// The person stays, and loses the label and what was given under it.
void plan_leaving(PersonPlan& plan, const std::string& label, const PersonsHoldings& holdings);

// A pruned person is kept with their label and groups, in case the pruning was a mistake. If they come back
// for another roster instead, plan_return takes those away.
void plan_removal(PersonPlan& plan, const std::string& label);
void plan_return(PersonPlan& plan, const std::string& label, const PersonsHoldings& holdings);

// Two rosters may give the same thing, so only the note of who gave what may have changed.
void note_changed_gifts(PersonPlan& plan, const UserRecord& before);

}  // namespace multiuser
