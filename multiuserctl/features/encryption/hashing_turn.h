// Stretching a password takes 64 MiB, so only a few processes of the host do it at once.
#pragma once

#include "common/os/fd.h"

namespace multiuser {

// Waits for a turn, which lasts until the file is closed. A holder that has stopped working does not count.
// If turns cannot be taken, as with a full /run, it returns at once with no file.
Fd await_hashing_turn();

}  // namespace multiuser
