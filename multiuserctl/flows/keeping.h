// The steps of a removal that keeps the user. Its commit point is the kept record: until the family has
// those, nothing is taken away.
#pragma once

#include <vector>

#include "multiuserctl/state/family.h"

namespace multiuser {

// Stops each member and writes its kept record. Does nothing unless the family's user is marked to be kept.
Status write_kept_records(const Family& family);

// Makes the family whole again, after a failure before the commit point. Returns the error to report.
Error call_off_keeping(const Family& family, const Error& failure);

// Moves the member's directories aside. Its traces on the host can then be cleared.
Status put_files_away(const Family& family, const UserFacts& member, const UidSet& uids);

// Deletes the copies of a member's mail and the like, and says so if anything else is left beside them.
Status delete_spool_copies(const DataTree& tree, const UserFacts& member,
                           const std::vector<std::string>& copies);

// A copy with the same owners, for a mailbox that is a directory and the like.
Status copy_tree_exactly(const Directory& from, const Directory& to);

}  // namespace multiuser
