// The one setting of sshd's that decides whether its logins reach us.
#pragma once

namespace multiuser {

// False where sshd has no configuration.
bool sshd_skips_pam();

}  // namespace multiuser
