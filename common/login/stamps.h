// Fingerprints of the registry's files. The index carries them, so a few stat calls tell whether
// it is still true. A stamp is taken before its files are read.
#pragma once

#include <string_view>

#include "common/index/index.h"

namespace multiuser {

uint64_t settings_stamp();
// Covers the settings, the attachment, the links and the list of users.
uint64_t list_stamp(uint64_t settings, std::string_view data_dir);
uint64_t packages_stamp(std::string_view data_dir);
// `users_dir` is relative to the directory `base`.
uint64_t user_stamp(int base, std::string_view users_dir, UserId user);

// Whether the index is still true of the host as a whole, and of this user if one is given.
bool is_fresh(const Index& index, const std::optional<UserEntry>& user);

}  // namespace multiuser
