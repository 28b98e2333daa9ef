// The permission internet: a network namespace with a firewall in it, and slirp4netns as its way out.
#pragma once

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

// Fails, with the cure, if the host lacks something that this takes.
Status require_internet_tools();

// Makes the namespace, and leaves a link to it for the login. One process of root's stays behind for as long
// as the namespace is used. It keeps the firewall current when the host's addresses change.
Status connect_login(UserId user, pid_t login);

}  // namespace multiuser
