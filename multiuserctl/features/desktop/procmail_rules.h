// procmail is setuid root and takes all of an account's groups, so the barrier of tree/mail_barrier.h does
// not stop it. A block at the end of /etc/procmailrc delivers the mail of apps and the guest before procmail
// comes to their own recipes. procmail has no directory for drop-ins, so the block shares the admin's file.
#pragma once

#include "common/base/result.h"
#include "common/index/index.h"

namespace multiuser {

// On a host that has no procmail, these two functions change nothing and ask for nothing.
Status update_procmail_rules(const Index& index);
Result<bool> are_procmail_rules_current(const Index& index);

}  // namespace multiuser
