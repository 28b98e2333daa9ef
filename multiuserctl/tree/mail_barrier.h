// A mail server runs the commands in ~/.forward, ~/.procmailrc and their like with no PAM session, so with no
// box and no no_new_privs. An account owns its home, and no file name there can be kept from it. So the path
// is barred instead: mail servers take an account's UID and primary group alone, while every login also has
// the group uN_everybody. An ACL on the user's directory refuses the primary group of each app and of the
// guest.
#pragma once

#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// For every such account that has a home in the user's directory. Other entries of its ACL are kept.
// A disk that cannot hold the ACL is only reported, and only on a host that has a mail server.
void bar_mail_servers(const Directory& homes, const UserFacts& user);
Result<bool> are_mail_servers_barred(const Directory& homes, const UserFacts& user);

bool has_mail_server();

}  // namespace multiuser
