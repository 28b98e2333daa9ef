// A delegated admin who makes an encrypted user knows its first password and sees its recovery key. With the
// password, that admin can leave a program running as the person, and can take any later key that the person
// asks for. So until root issues a key, no recovery key of that user sets a password under --as-caller.
#pragma once

#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

inline constexpr const char* kSeenKeyMark = "made-by-admin";

inline bool may_admin_know_key(const RegistryFiles& files, UserId id) {
    return files.users().has(concat(id, '/', kSeenKeyMark));
}

}  // namespace multiuser
