// Making an account's home from /etc/skel.
#pragma once

#include "multiuserctl/store/data_tree.h"

namespace multiuser {

// The home appears whole or not at all. One that root made ahead of time, for ssh keys say, is handed
// over as it is; one that another UID owns is moved aside.
Status ensure_home(const DataTree& tree, const UserDirectories& directories, const std::string& name,
                   uint32_t uid);

}  // namespace multiuser
