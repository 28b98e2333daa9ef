// A folder of a person's that a sandboxed app may use.
#pragma once

#include <string>

#include "common/identity/ids.h"

namespace multiuser {

struct Loan {
    std::string path;
    bool is_writable = false;
    UserId lender = {};  // The app's own user, or its parent.

    friend bool operator==(const Loan&, const Loan&) = default;
};

}  // namespace multiuser
