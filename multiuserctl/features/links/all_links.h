// Every link on the host as one list, whichever file holds it.
#pragma once

#include <functional>
#include <vector>

#include "common/registry/links.h"
#include "multiuserctl/host/settings.h"

namespace multiuser {

// In the list, a link to the registry's user or to the attached tree's has no tree. Takes the registry's
// lock, and publishes.
Status edit_links(const Settings& settings, const std::function<Status(std::vector<Link>&)>& change);

// Such as "user 10's storage in /srv/android".
std::string describe_link(const Link& link);

}  // namespace multiuser
