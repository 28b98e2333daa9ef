// Opening and closing a session.
#pragma once

#include "pam_multiuser/subject.h"

namespace multiuser {

Status open_session(const Transaction& transaction, Subject& subject);

// Gives a linked host account its user's storage. Does nothing for any other host account.
Status open_linked_session(const Transaction& transaction, const Index& index);

bool has_open_session(const Transaction& transaction);
Status close_session(const Transaction& transaction);
// Samba and JupyterHub end the handle that opened a session, and close it through a new one.
void close_session_of_another_handle(const Transaction& transaction);

}  // namespace multiuser
