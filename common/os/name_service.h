// Thread-safe lookups through NSS. A miss is an empty value; a source that fails is an error.
#pragma once

#include <sys/types.h>

#include <string>

#include "common/base/result.h"

namespace multiuser {

struct NamedId {
    std::string name;
    uint32_t id = 0;
    uint32_t primary_group = 0;  // Of an account.
    bool has_members = false;    // Of a group.
};

Result<std::optional<NamedId>> account_by_name(const std::string& name);
Result<std::optional<NamedId>> account_by_uid(uid_t uid);
Result<std::optional<NamedId>> group_by_name(const std::string& name);
Result<std::optional<NamedId>> group_by_gid(gid_t gid);
// Whether a login would give the account this group.
bool is_in_group(const std::string& account, gid_t primary, gid_t wanted);

}  // namespace multiuser
