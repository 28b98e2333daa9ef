// The storage of an Android tree, for a linked host account.
#pragma once

#include <string>
#include <vector>

#include "common/index/index.h"
#include "common/os/directory.h"
#include "common/os/name_service.h"

namespace multiuser {

// One user's storage, ready to be attached.
struct StorageMount {
    UserId user;
    Fd top;
    // Mounts inside the storage, by their paths from its top. A mount comes after the mount that contains it.
    std::vector<std::pair<std::string, Fd>> inner = {};
    uint32_t twin = 0;
};

// The name under which a user's storage shows in /storage/emulated.
inline std::string storage_name(UserId user, uint32_t twin) {
    return twin == 0 ? concat(user) : concat(user, '-', twin);
}

struct AndroidStorage {
    Directory data, media, storage;
    uint32_t writer;  // The UID that writes there for Android's apps.

    // Follows no link, and fails unless the owners are Android's.
    static Result<AndroidStorage> open(const std::string& tree, UserId user);
};

// Fails, saying by how much, if the tree was written from a container that has ids of its own.
Status require_unshifted(const Directory& data);

// The account appears in place of whoever writes each part on Android: MediaProvider, or an app in its own
// folder. So it owns what they saved, and they own what it makes.
Result<StorageMount> clone_android_storage(const Index& index, const std::string& tree, UserId user,
                                           const NamedId& account);

}  // namespace multiuser
