// Opening and closing a session.
#pragma once

#include "pam_multiuser/subject.h"

namespace multiuser {

Status open_session(const Transaction& transaction, Subject& subject);

// True in a program that serves sessions in turn, once one of them was ours.
bool has_opened_a_session();
// For a host account in such a program: undoes what that session did to it, or fails.
Status leave_earlier_session(const Transaction& transaction);

// Gives a linked host account its user's storage. Does nothing for any other host account.
Status open_linked_session(const Transaction& transaction, const Index& index);

bool has_open_session(const Transaction& transaction);
// Returns false for a linked host account.
Result<bool> close_session(const Transaction& transaction);
// Samba and JupyterHub end the handle that opened a session, and close it through a new one.
void close_session_of_another_handle(const Transaction& transaction);

}  // namespace multiuser
