// The functions of inih that we use. The library is loaded when the first of them is called.
#pragma once

#include <ini.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND(INIH_LIBRARY, ini_parse_string);

}  // namespace multiuser
