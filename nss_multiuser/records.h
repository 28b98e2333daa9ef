// Writes an account as a passwd, group or shadow record, with every pointer inside the caller's buffer.
#pragma once

#include <grp.h>
#include <pwd.h>
#include <shadow.h>

#include <span>

#include "common/index/account.h"

namespace multiuser {

enum class Outcome { Found, Missing, BufferTooSmall, Unreadable, Forbidden, OutOfMemory };

// The record is untouched unless the outcome is Found.
Outcome fill(passwd& record, std::span<char> buffer, const Index& index, const Account& account);
Outcome fill(group& record, std::span<char> buffer, const Index& index, const Account& account);
Outcome fill(spwd& record, std::span<char> buffer, const Index& index, const Account& account);

}  // namespace multiuser
