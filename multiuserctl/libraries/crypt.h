// The functions of libcrypt that we use. The library is loaded when the first of them is called.
#pragma once

#include <crypt.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND(CRYPT_LIBRARY, crypt);
ON_DEMAND(CRYPT_LIBRARY, crypt_gensalt_rn);
ON_DEMAND(CRYPT_LIBRARY, crypt_rn);

}  // namespace multiuser
