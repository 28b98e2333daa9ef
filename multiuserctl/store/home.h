// Making an account's home from /etc/skel.
#pragma once

#include "multiuserctl/store/data_tree.h"

namespace multiuser {

// A new home appears whole or not at all. One that root made ahead of time is handed over, with the skeleton
// if it is empty, unless it `was_used` and root has since taken it back as a jail. One that another UID owns
// is moved aside, unless it is a volume or behind a link.
Result<Directory> ensure_home(const DataTree& tree, const Directory& homes, const std::string& name,
                              uint32_t uid, bool was_used);

}  // namespace multiuser
