// Hashes, and the rules that pam_unix has for a new password but applies to local accounts only.
#pragma once

#include <vector>

#include "common/base/result.h"

namespace multiuser {

// Hashes with the host's default method.
Result<std::string> hash_password(const std::string& password);
bool matches_hash(const std::string& password, const std::string& hash);
// Whether this host could check a password against it. A plain password is not taken for one.
bool is_usable_hash(const std::string& hash);

struct PasswordRules {
    size_t shortest = 6;
    bool obscure = false;
    size_t remembered = 0;

    // Reads the arguments of pam_unix's line.
    static PasswordRules parse(std::string_view arguments);

    Status check(const std::string& chosen, const std::string& old,
                 const std::vector<std::string>& earlier_hashes) const;
};

}  // namespace multiuser
