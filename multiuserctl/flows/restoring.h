// Making a user from a backup, which may be damaged, or written to do harm.
#pragma once

#include "multiuserctl/archive/backup_reader.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

struct RestoreChoices {
    NewUser user;                         // Its login name, id and parent count.
    std::optional<std::string> password;  // To encrypt it under.
    bool may_be_plain = false;            // Even if it was encrypted.
    bool without_rights = false;          // No admin flag, guest type, password or open home.
};

struct Restored {
    UserRecord record;
    std::string recovery_key;
    BackupRights rights;
};

Result<Restored> restore_user(Context& context, BackupReader& backup, const RestoreChoices& choices);

// Reads the whole backup, and changes nothing. The record has no id yet.
Result<Restored> preview_restore(const Context& context, BackupReader& backup, const RestoreChoices& choices);

}  // namespace multiuser
