// Making a user from a backup, which may be damaged, or written to do harm.
#pragma once

#include "multiuserctl/archive/pax.h"
#include "multiuserctl/lifecycle/context.h"
#include "multiuserctl/rules/new_user.h"

namespace multiuser {

struct RestoreChoices {
    NewUser user;                         // Its login name, id and parent count.
    std::optional<std::string> password;  // To encrypt it under.
    bool may_be_plain = false;            // Even if it was encrypted.
};

struct Restored {
    UserRecord record;
    std::string recovery_key;
};

Result<Restored> restore_user(Context& context, PaxReader& archive, const RestoreChoices& choices);

}  // namespace multiuser
