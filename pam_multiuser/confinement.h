// What an app or the guest gives up for good, with everything that it starts.
#pragma once

#include "common/base/result.h"

namespace multiuser {

// No gain from setuid programs, no inherited capabilities, and no typing into a terminal.
Status confine();
// Whether an earlier session of this program has done that to the calling thread.
bool was_confined_here();

}  // namespace multiuser
