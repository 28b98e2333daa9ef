// What the host keeps for a name or a UID, outside the data directory. Removal, renaming, uninstalling,
// the guest's wipe and doctor all walk the one list in traces.cpp.
#pragma once

#include <functional>

#include "common/os/directory.h"
#include "multiuserctl/host/uid_set.h"

namespace multiuser {

enum class Clearing {
    // What using the accounts left. What root gave them stays, since the accounts do.
    Use,
    Everything,
};

// The accounts' processes must be gone. A trace that is not ours to edit is reported. Goes on past a failure.
Status clear_traces(const UidSet& uids, Clearing clearing);

// Copies their mail and crontabs, if any, into a directory that `open_keep` gives. Safe to repeat.
Status keep_spools(const UidSet& uids, const std::function<Result<Directory>()>& open_keep);

// Describes each, and changes nothing.
Result<std::set<std::string>> find_traces(const UidSet& uids);
// Like find_traces, but only for what root gave the accounts.
Result<std::set<std::string>> find_grants(const UidSet& uids);

struct Renaming {
    UserId user;
    std::string from;
    std::string to;
};

// Carries them over to an account's new name, and reports those that it cannot. Safe to repeat.
Status rename_traces(const Renaming& renaming);

}  // namespace multiuser
