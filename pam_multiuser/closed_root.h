// The root directory of a closed box: the system's programs and settings, and the app's own files.
#pragma once

#include <string>

#include "common/base/result.h"

namespace multiuser {

// The box must have its own temporary directories and storage already. `home` is the path in its passwd
// entry.
Status enter_closed_root(const std::string& home);

}  // namespace multiuser
