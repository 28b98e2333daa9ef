// Keeps a second host off a data directory while this one has a command or a login open there. The other
// locks are in /run, where no other host sees them.
//
// Each host draws a number at boot, and its processes share a lock on that byte of one file. A lock on any
// other byte is another host's. The kernel drops them all with their processes, so nothing is left to go
// stale.
#pragma once

#include "common/os/fd.h"

namespace multiuser {

class HostClaim {
public:
    // Fails, with EBUSY, only if another host has a claim. Where the file cannot be made or locked, as on a
    // full disk, the claim is empty.
    static Result<HostClaim> take(std::string_view data_dir);

private:
    Fd file_;
};

}  // namespace multiuser
