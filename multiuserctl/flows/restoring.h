// Making a user from a backup, which may be damaged, or written to do harm.
#pragma once

#include "multiuserctl/archive/backup_reader.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

struct RestoreChoices {
    NewUser user;                 // Only its login name, id and parent count.
    bool without_rights = false;  // No admin flag, guest type, password or open home.
    ExtraSteps extra = {};
};

struct Restored {
    UserRecord record;
    BackupRights rights;
};

Result<Restored> restore_user(Context& context, BackupReader& backup, const RestoreChoices& choices);

// Reads the whole backup, and changes nothing. The record has no id yet.
Result<Restored> preview_restore(const Context& context, BackupReader& backup, const RestoreChoices& choices);

}  // namespace multiuser
