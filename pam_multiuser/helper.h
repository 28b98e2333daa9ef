// Runs multiuserctl, for the few things that must change before or after a login.
#pragma once

#include <string>
#include <vector>

#include "pam_multiuser/transaction.h"

namespace multiuser {

// Secrets go in `input`, never in an argument. What it has for the person is shown, and on failure the
// error is the last thing that it printed.
Status run_multiuserctl(const Transaction& transaction, std::vector<std::string> arguments,
                        std::initializer_list<std::string_view> input = {});

}  // namespace multiuser
