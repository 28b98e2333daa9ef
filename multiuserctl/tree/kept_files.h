// A kept user's directories. Each lies in the .aside of its own filesystem, under the label of the removal.
#pragma once

#include <vector>

#include "multiuserctl/host/uid_set.h"
#include "multiuserctl/registry/kept_user.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// Both are safe to repeat. A volume moves with its mount point. `report` gets a line for each move.
Status keep_directories(const DataTree& tree, const KeptName& name, void (*report)(std::string_view));
Status return_directories(const DataTree& tree, const KeptName& name);

// The folder in <data>/user/.aside for copies of the user's mail, crontab and the like.
std::string spool_folder_of(UserId id, Serial serial);

// The paths of all that is kept under this label, and of the spool folder if the serial is known.
std::vector<std::string> kept_paths(const DataTree& tree, const KeptName& name, std::optional<Serial> serial);

// A home behind one of root's links stays where it is, with its owners. These close it to all but root, and
// open it again as it was.
Status note_linked_homes(const DataTree& tree, const UidSet& uids, XmlNode& notes);
Status close_linked_homes(const DataTree& tree, const UidSet& uids);
Status reopen_linked_homes(const DataTree& tree, const UidSet& uids, const XmlNode& notes);

}  // namespace multiuser
