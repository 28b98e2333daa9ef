// Carrying a password's worth from the auth hook to the session, which sshd runs in another process.
//
// The auth hook adds no key, since the login may yet be refused. It has multiuserctl seal the key under a
// random ticket, and keeps the ticket in the PAM environment, which sshd passes on. The ticket works once.
#pragma once

#include <string>

#include "common/index/account.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

// If the account is locked, asks for its password in pam_unix's stead. Whether that is right is for the
// stack to decide.
void prepare_unlocking(const Transaction& transaction, const Index& index, const Account& account);

// Fails for a locked user, unless this login has given its password.
Status require_unlockable(const Transaction& transaction, const Index& index, const Account& account);

// Empty if there is none. It is gone from the environment afterwards.
std::string take_ticket(const Transaction& transaction);

}  // namespace multiuser
