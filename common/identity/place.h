// One of a user's directories, as it was when last used. It tells a volume that is not mounted, or a
// directory that is lost, from one that has yet to be made.
#pragma once

#include "common/identity/ids.h"

namespace multiuser {

enum class PlaceState : uint32_t {
    Plain,
    Mounted,  // A filesystem of its own.
    Remade,   // Found missing or another's, and made anew. Nobody has been told yet.
};

// A place goes by the id that owns it: a home by its account's, and these two by their group and owner.
inline constexpr AppId kHomesPlace = kEverybody;
inline constexpr AppId kStoragePlace = kMediaRw;

}  // namespace multiuser
