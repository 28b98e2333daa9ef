// An account's crontab, at jobs, mail and lingering.
#pragma once

#include "multiuserctl/host/uid_set.h"

namespace multiuser {

// Removes them, so that nothing starts their processes again.
Status cancel_jobs(const UidSet& uids);

// Keeps them with an account whose name changes, and so away from the old name's next holder.
Status rename_jobs(const std::string& old_name, const std::string& new_name);

}  // namespace multiuser
