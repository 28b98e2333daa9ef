// Getting an account's user running and its directories ready, which takes multiuserctl only if they are not.
#pragma once

#include <optional>
#include <string>

#include "common/login/user_directories.h"
#include "common/login/user_runtime.h"
#include "pam_multiuser/sandbox.h"
#include "pam_multiuser/subject.h"

namespace multiuser {

struct Prepared {
    Account account;
    UserDirectories directories;
    Directory home;
    bool is_roots;
    // Of a sandboxed app.
    std::optional<BoxDirectories> box = {};
    Permissions permissions = {};
};

// `ticket` unlocks the user, if need be.
Result<Prepared> prepare(const Transaction& transaction, Subject& subject, const Account& admitted,
                         const LoginRecord* record, const std::string& ticket);

}  // namespace multiuser
