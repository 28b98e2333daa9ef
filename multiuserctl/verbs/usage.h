// list usage: what each user takes, beside its limits.
#pragma once

#include "multiuserctl/output/table.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser {

Result<Table> usage_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments);

}  // namespace multiuser
