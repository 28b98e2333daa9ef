// Taking over a data directory that Android wrote. The caller holds the registry's lock.
#pragma once

#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/settings.h"
#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// Changes nothing unless every record can be read. The list is marked as ours last, so an
// interrupted adoption can simply be run again.
Status adopt_tree(const Settings& settings, const HostIds& host,
                  const std::function<Status(const RegistryFiles&)>& before_marking);

}  // namespace multiuser
