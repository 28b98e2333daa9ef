// What a set of UIDs has left outside its own directories.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

// Removes their files from one of the host's directories, if it exists.
Status sweep_directory(const UidSet& uids, const std::string& path);

// Removes their files from the shared temporary directories, and their System V IPC objects.
// Their processes must be gone. Nothing that another UID owns is removed.
Status sweep_leftovers(const UidSet& uids);

}  // namespace multiuser
