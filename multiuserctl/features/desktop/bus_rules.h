// The restrictions that the system bus enforces, by a rule for each restricted user's group.
#pragma once

#include "common/base/result.h"
#include "common/index/index.h"

namespace multiuser {

Status update_bus_rules(const Index& index);

}  // namespace multiuser
