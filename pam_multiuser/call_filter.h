// The filters on system calls that a closed box and a loan bring. They also bind the rest of the login
// program.
#pragma once

#include "common/base/result.h"

namespace multiuser {

// Leaves out what ordinary programs do not need, and what most attacks on the kernel do.
Status filter_for_closed_box();

// What the app makes in a lent folder belongs to the person, so none of it may be setuid or setgid.
Status filter_for_loan();

}  // namespace multiuser
