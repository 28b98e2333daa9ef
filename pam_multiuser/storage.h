// The mounts and variables that give a login its user's storage.
#pragma once

#include <string>
#include <vector>

#include "common/login/android_storage.h"
#include "common/login/mount_view.h"
#include "common/os/id_map.h"
#include "pam_multiuser/transaction.h"

namespace multiuser {

// An account in the user's "everybody" group can get by on the ACL where ids cannot be mapped.
enum class IfUnmapped { Fail, FallBack };

// A user's storage as this account is to see it.
Result<StorageMount> clone_storage(const Transaction& transaction, UserId user, const Directory& storage,
                                   uint32_t uid, uint32_t gid, IfUnmapped if_unmapped);

// `tree` is empty for one of the registry's users. A folder that cannot be used is reported, and passed over.
void add_shared_folders(const Transaction& transaction, const Index& index, std::string_view tree,
                        StorageMount& storage, uint32_t uid, uint32_t gid);

struct LoginMounts {
    UserId user;
    // /sdcard leads to the first. Each must have been cloned in the mount namespace that we are still in.
    std::vector<StorageMount> storage = {};
    bool is_storage_read_only = false;
    Sharing sharing = Sharing::WithHost;
    std::vector<std::string> without_programs = {};
    bool hides_media = false;
    bool hides_printing = false;
    bool hides_logind = false;
};

// Moves this thread into a mount namespace that has them.
Status mount_for_login(const Transaction& transaction, const LoginMounts& mounts);

// Moves it into one that has no login's mounts, and takes the variables away.
Status leave_login_mounts(const Transaction& transaction);

// Mounts a small, empty filesystem there.
Result<Directory> cover(const std::string& path);

}  // namespace multiuser
