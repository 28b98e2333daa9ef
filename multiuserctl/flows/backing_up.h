// What goes into one user's backup.
#pragma once

#include "multiuserctl/archive/backup_writer.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

enum class IfChanged { Name, Fail };

// `output` is left out, should it lie among the user's files.
Status add_user_to_backup(const Context& context, const UserFacts& user, BackupWriter& backup, int output,
                          IfChanged if_changed);

}  // namespace multiuser
