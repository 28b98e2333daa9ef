// What the kernel's list of mounts says.
#pragma once

#include <string>

#include "common/os/directory.h"

namespace multiuser {

// The source of the filesystem that holds the directory, for a message. "DEVICE" if that cannot be told.
std::string device_of(const Directory& directory);

}  // namespace multiuser
