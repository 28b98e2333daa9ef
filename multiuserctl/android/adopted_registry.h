// Turning the registry folder of an Android tree into ours. Only what is on a list comes in: the list of
// users, and each listed user's record, package state and picture. Anything else there could pass for a file
// of ours, such as a password or a journal, and so it is moved to .adopted.
#pragma once

#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// Everything but the list of users. Safe to repeat.
Status adopt_users_files(const RegistryFiles& files, const AndroidTree& tree);
// Marks the registry as ours, and so comes last.
Status adopt_list(const RegistryFiles& files, UserList& list);

}  // namespace multiuser
