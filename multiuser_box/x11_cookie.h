// The relay shows the X server the person's cookie, so that the app never holds one.
#pragma once

#include <string>

#include "common/os/fd.h"

namespace multiuser {

// Finds the cookie in the bytes of an Xauthority file. Empty if the file has none for that display.
std::string find_x11_cookie(std::string_view authority, std::string_view host, std::string_view display);

// Passes on the client's first request, with this cookie in place of whatever it offered.
bool introduce_x11_client(const Fd& client, const Fd& server, std::string_view cookie);

}  // namespace multiuser
