// Learning what the host's pam_unix does, by trying it on an account that exists only in a child process.
#pragma once

namespace multiuser {

// Whether it accepts a palindrome in spite of the argument "obscure", as Debian 12's does.
// False if the trial cannot be made.
bool pam_unix_ignores_obscure();

}  // namespace multiuser
