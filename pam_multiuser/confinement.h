// What a login gives up for good, with everything that it starts.
#pragma once

#include "common/base/result.h"

namespace multiuser {

// The values are in rising order. A program that serves sessions in turn cannot go back to a lower one.
enum class Confinement { None, App, Box };

// No gain from setuid programs, no inherited capabilities, and no typing into a terminal.
Status confine(Confinement level);

// No video device can be asked what it is, or made to stream, even one that is plugged in later.
Status forbid_camera();

// Fails if an earlier session has left the calling thread with more than this one is to have.
Status require_at_most(Confinement level, bool without_camera);

}  // namespace multiuser
