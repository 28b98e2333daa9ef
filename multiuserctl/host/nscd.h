// The name service cache, where the host runs one.
#pragma once

namespace multiuser {

bool is_nscd_running();
// A failure is only logged.
void invalidate_nscd();

}  // namespace multiuser
