// Opening and closing a session.
#pragma once

#include "pam_multiuser/subject.h"

namespace multiuser {

Status open_session(const Transaction& transaction, Subject& subject);

// Gives a linked host account its user's storage. Does nothing for any other host account.
Status open_linked_session(const Transaction& transaction, const Index& index);

bool has_open_session(const Transaction& transaction);
Status close_session(const Transaction& transaction);

}  // namespace multiuser
