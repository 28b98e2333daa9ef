// Taking over a data directory that Android wrote. The caller holds the registry's lock.
#pragma once

#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/settings.h"

namespace multiuser {

// Changes nothing unless every record can be read. The list is marked as ours last, so an
// interrupted adoption can simply be run again.
Status adopt_tree(const Settings& settings, const HostIds& host);

// From just before the list is marked until the registry is published, a file outside the tree says that the
// mark is this host's own. Nothing in the tree could prove that.
bool is_adoption_unfinished(const Settings& settings);
Status finish_adoption();

}  // namespace multiuser
