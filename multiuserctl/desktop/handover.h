// Windows and sound for a sandboxed app, with no help from root.
//
// Inside the box, the app listens where its programs will look for each server, and sends those sockets out
// through a descriptor that su passes on. Outside, the person's own process relays each connection to the
// real server, or gives the socket to a compositor that can confine its clients.
#pragma once

#include <string>
#include <vector>

#include "common/identity/permissions.h"
#include "common/os/fd.h"

namespace multiuser {

// For the person, before su. Returns the descriptor's number and what is offered, as one word for the inside.
// Nothing if the person has no server that the app may use.
Result<std::optional<std::string>> offer_desktop(Permissions permissions, const std::string& package);

// The person's language and scale, as NAME=VALUE.
std::vector<std::string> desktop_preferences();

// For the app. Sets the variables that lead programs there, and to the app's own session bus.
Status accept_desktop(std::string_view offer);

}  // namespace multiuser
