// The end of an export, whether it runs straight through or was cut short. Its one commit point is the
// account's line in /etc/passwd. Until then this goes back, and from then on only forward.
#pragma once

#include <vector>

#include "multiuserctl/registry/kept_user.h"
#include "multiuserctl/state/family.h"

namespace multiuser {

// Does nothing if the family's user has no export in the journal. Returns the members of which something is
// kept, such as the files of apps.
Result<std::vector<KeptName>> settle_export(Family& family);

}  // namespace multiuser
