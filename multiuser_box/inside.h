// The app's side of the hand-over, inside the box. The app listens where its programs will look for each
// server, and sends those sockets out through a descriptor that su has passed on.
#pragma once

#include <string_view>

#include "common/base/result.h"

namespace multiuser {

// Takes the offered sockets, and sets the variables that lead programs to them and to the app's own session
// bus.
// A bus that was started under other `terms` is replaced.
Status accept_desktop(std::string_view offer, const std::string& terms);

// Leads the file dialogs and downloads of an app that can write its storage there.
void offer_storage_to_dialogs();

// Sets XDG_RUNTIME_DIR, if the login has not. logind gives none to a login inside another.
Status ensure_runtime_directory();

}  // namespace multiuser
