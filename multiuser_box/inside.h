// The app's side of the hand-over, inside the box. The app listens where its programs will look for each
// server, and sends those sockets out through a descriptor that su has passed on.
#pragma once

#include <string_view>

#include "common/base/result.h"

namespace multiuser {

// Takes the offered sockets, and sets the variables that lead programs to them and to the app's own session
// bus.
Status accept_desktop(std::string_view offer);

}  // namespace multiuser
