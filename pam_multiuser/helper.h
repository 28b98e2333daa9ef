// Runs multiuserctl, for the few things that must change before or after a login.
#pragma once

#include <string>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

// Secrets go in `input`, never in an argument. On failure, the error is what it printed.
Status run_multiuserctl(std::vector<std::string> arguments,
                        std::initializer_list<std::string_view> input = {});

}  // namespace multiuser
