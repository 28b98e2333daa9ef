// A person's ~/.ssh/authorized_keys.
#pragma once

#include <vector>

#include "common/identity/ids.h"
#include "common/os/directory.h"

namespace multiuser {

// The lines of a file of public keys, without its comments.
Result<std::vector<std::string>> parse_public_keys(std::string_view bytes);

// Adds those that are not there yet, with the person's own rights and no more.
Status authorize_keys(const Directory& home, UserId user, const std::vector<std::string>& keys);

// Takes out every line that holds one of them. Fails if there is none.
Status withdraw_keys(const Directory& home, UserId user, const std::vector<std::string>& keys);
bool is_key_authorized(const Directory& home, UserId user, const std::string& key);

}  // namespace multiuser
