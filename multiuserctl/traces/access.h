// The access that a set of UIDs has to a file that is not theirs: by its ACLs, or as its group.
#pragma once

#include "common/os/directory.h"
#include "multiuserctl/host/uid_set.h"

namespace multiuser {

bool gives_access(const UidSet& uids, int parent, const std::string& name);
// A quick test for a long walk: false only if gives_access would be. `group` is the entry's.
bool may_give_access(const UidSet& uids, int parent, const std::string& name, gid_t group);
Status revoke_access(const UidSet& uids, int parent, const std::string& name);

// Removes the ACLs and attributes that an owner can set, from a directory that is to outlive its owner.
Status remove_attributes(int directory);

// Removes a directory's access ACL and default ACL, and no other attribute.
Status remove_acls(const Directory& directory);

}  // namespace multiuser
