// A removal deletes nothing behind root's links, nor on a disk that is mounted inside a user's directories.
// The next holder of the ids would own those files, so they are taken from the ids first.
#pragma once

#include "multiuserctl/host/uid_set.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// Whether the volumes that stand in for the user's own directories are about to be emptied, or are kept.
enum class Volumes { Emptied, Kept };

// The accounts' processes must be gone. Says what it closed, and what it could not close.
// `folder` is the path of the user's two directories within their tops: its id, unless the user is kept.
Status close_leftovers_of_user(const DataTree& tree, const std::string& folder, const UidSet& uids,
                               Volumes volumes);
Status close_leftovers_of_home(const DataTree& tree, UserId user, const std::string& name,
                               const UidSet& uids);

// Where one of root's links leads.
Result<Directory> open_behind_link(const Directory& parent, const std::string& name);

}  // namespace multiuser
