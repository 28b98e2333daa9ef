// Opening a folder that someone lends or shares, with that account's rights and none of root's.
#pragma once

#include <string>

#include "common/os/fd.h"
#include "common/os/name_service.h"

namespace multiuser {

struct OwnedFolder {
    Fd place;          // Serves only as a path.
    std::string path;  // Absolute, and free of links.
    // Whether a directory above it keeps every other account out. A setuid file in it is then no use to them.
    bool is_sheltered = false;
    // How many steps of the path only root can change, and anyone may pass.
    size_t public_steps = 0;

    Status require_sheltered() const;
};

// `path` is absolute. A link on the way is followed only if nobody but root could have put it there: whoever
// had the folder before may have left one.
Result<OwnedFolder> open_owned_folder(const NamedId& owner, const std::string& path);

// Says what it means for the folder that its filesystem cannot be idmapped.
Error refuse_unmapped(const std::string& path, const Error& cause);

}  // namespace multiuser
