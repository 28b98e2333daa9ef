// Putting an existing family under a key. Its directories are copied into a workshop beside them, under the
// key, and compared. A journal entry is the commit. Each copy then changes places with its original.
#pragma once

#include "multiuserctl/registry/registry_files.h"
#include "multiuserctl/state/family.h"

namespace multiuser {

// All that finishing needs, so that gc can finish after a reboot, without the key.
struct Conversion {
    KeyId key_id{};
    int64_t copied_at = 0;
    Password password;
    std::string sealed_recovery_key;
};

// The root-only directory, in <data>/user and in <data>/media, that holds the copies.
std::string workshop_of(UserId family);

// The copies must be whole and on disk.
Status commit_conversion(const Family& family, const Conversion& conversion);

// Between the commit and the end, nothing may write to the family's files.
Status require_no_conversion(UserId family);
bool has_unsettled_conversion(const DataTree& tree, UserId family);

// Finishes a conversion that was committed, and otherwise deletes the copies. Returns whether it finished
// one.
Result<bool> settle_conversion(const Family& family);

}  // namespace multiuser
