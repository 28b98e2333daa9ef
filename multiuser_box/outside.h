// The person's side of the hand-over, outside the box. It relays each of the app's connections to the real
// server, or gives the app's socket to a compositor that can confine its clients.
#pragma once

#include <string>
#include <vector>

#include "common/identity/permissions.h"
#include "common/os/fd.h"

namespace multiuser {

// Starts the relay. Returns the offer: a descriptor's number and the permissions, as one word for the inside.
// There is no offer if the person has no server that the app may use.
Result<std::optional<std::string>> offer_desktop(Permissions permissions, const std::string& package);

// The person's language and scale, as NAME=VALUE.
std::vector<std::string> callers_preferences();

}  // namespace multiuser
