// Room that is set aside beside the registry and the index, so that root can still disable or remove
// whoever has filled the disk. The caller holds the registry's lock.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

// For the rest of this run. Anything less urgent would use the reserve up.
void allow_drawing_on_reserve();

// Directory::write, which on a full disk writes into one of the directory's spare files instead.
Status write_or_draw(const Directory& directory, const std::string& name, std::string_view bytes,
                     const Ownership& ownership);

// Makes spares as far as there is room. A spare can hold a file somewhat larger than `largest_file`.
void refill_reserve(const Directory& directory, size_t largest_file);

}  // namespace multiuser
