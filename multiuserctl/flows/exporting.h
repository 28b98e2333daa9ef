// Turning a person into a local account: copy the files, compare, commit, and only then take the person away.
#pragma once

#include <vector>

#include "multiuserctl/features/feature.h"
#include "multiuserctl/flows/export_record.h"

namespace multiuser {

struct ExportPlan {
    ExportRecord record;
    LocalAccount account;
    Losses losses;
};

// Fails for what can be known beforehand, and changes nothing.
Result<ExportPlan> plan_export(const Family& family);

// Returns what is kept of the user and its profiles, as settle_export does.
Result<std::vector<KeptName>> export_person(Family& family, ExportPlan plan);

}  // namespace multiuser
