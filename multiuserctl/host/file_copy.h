// Copying one regular file, however large.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// `new_name` must not exist. Holes stay holes, so that nobody's empty terabyte fills a disk.
Status copy_file(const Directory& from, const std::string& name, const Directory& to,
                 const std::string& new_name, const Ownership& ownership);

}  // namespace multiuser
