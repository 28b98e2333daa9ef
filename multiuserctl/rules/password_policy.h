// The host's rules for a new password, as its PAM stacks state them.
#pragma once

#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// The rules of pam_unix's line in that service's stack. `old` is empty if it is not known. This hashes once
// for each remembered password, so the caller should hold no lock. Returns what to remember from now on.
Result<std::string> judge_new_password(const RegistryFiles& files, UserId id, const std::string& service,
                                       const std::string& chosen, const std::string& old);
// Once the change has been made.
Status remember_passwords(const RegistryFiles& files, UserId id, const std::string& history);

// For a change that does not come through PAM: asks the modules that would judge it in passwd's stack, such
// as pam_pwquality. They judge it as the person's own choice, and not as root's.
Status ask_quality_modules(const std::string& account, const std::string& chosen);

}  // namespace multiuser
