// The functions of libcap that we use. The library is loaded when the first of them is called.
#pragma once

#include <sys/capability.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND("libcap.so.2", cap_free);
ON_DEMAND("libcap.so.2", cap_init);
ON_DEMAND("libcap.so.2", cap_set_proc);

}  // namespace multiuser
