// What a set of UIDs has left outside its own directories.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

// Removes crontabs, at jobs, mail and lingering, so that nothing starts their processes again.
Status cancel_jobs(const UidSet& uids);

// Keeps them with an account whose name changes, and so away from the old name's next holder.
Status rename_jobs(const std::string& old_name, const std::string& new_name);

// Removes their files from the shared temporary directories, and their System V IPC objects.
// Their processes must be gone. Nothing that another UID owns is removed.
Status sweep_leftovers(const UidSet& uids);

}  // namespace multiuser
