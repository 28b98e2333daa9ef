// The auth and password hooks. Checking a password at login is pam_unix's job, through our shadow entry.
#pragma once

#include "pam_multiuser/subject.h"

namespace multiuser {

// Succeeds for the guest at a local seat or its own locker, and for a person who runs their own app through
// su. Otherwise leaves the matter to the rest of the stack.
int authenticate(const Transaction& transaction, Subject& subject);

// Returns a PAM code: passwd tells a wrong password from a failed change.
int change_password(const Transaction& transaction, Subject& subject);

}  // namespace multiuser
