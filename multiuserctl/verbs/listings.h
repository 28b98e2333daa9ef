// The tables that list prints, for the verbs that print them in another form.
#pragma once

#include "multiuserctl/output/table.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser {

using MakeTable = Result<Table>(const Context&, const Snapshot&, const Arguments&);

MakeTable users_table, apps_table, sessions_table, links_table, permissions_table, restrictions_table;

}  // namespace multiuser
