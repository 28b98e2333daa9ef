// A password that multiuserctl checks counts as a login would: the host's pam_faillock counts a wrong one,
// and can shut the account out.
#pragma once

#include <functional>

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

// Whether a wrong password is followed by the host's delay here, or the program that asked will see to that.
enum class Delay { Here, LeftToCaller };

// Returns what `is_right` returns. While the account is shut out, it fails without calling that at all.
Result<bool> try_password(UserId user, const std::string& account, Delay delay,
                          const std::function<Result<bool>()>& is_right);

}  // namespace multiuser
