// Everything that a registry says, ours or Android's, as plain values; and its compilation into an index.
#pragma once

#include <map>

#include "common/index/entries.h"
#include "common/index/index.h"
#include "common/registry/package_list.h"
#include "common/registry/package_state.h"
#include "common/registry/user_list.h"
#include "common/registry/user_record.h"
#include "multiuserctl/host/settings.h"
#include "multiuserctl/registry/shares.h"

namespace multiuser {

struct User : UserRecord, Holdings {
    uint64_t stamp = 0;
    bool locked = false;  // Its password.

    [[nodiscard]] bool has_package(size_t position) const {
        return InstalledEntry{id, installed}.has(position);
    }
};

struct Catalog {
    UserList list;
    PackageList packages;
    std::map<UserId, User> users;

    std::set<UserId> dropped;  // For patch_index: users that its base has, and the registry no longer.

    std::vector<Link> tree_links;
    std::vector<Share> shares;
    std::optional<std::string> attached_tree;
    std::string own_app_ids;  // As in the index's settings.
    uint64_t list_stamp = 0;
    uint64_t packages_stamp = 0;

    [[nodiscard]] OwnerIds owner_ids(const Settings& settings) const;
    // Fails for a user who is absent or partial.
    Result<const User*> live_user(UserId id) const;
    [[nodiscard]] const User* user_with_login(const LoginName& login) const;
};

Error no_such_user(UserId id);

Result<std::string> compile_index(const Catalog& catalog, const Settings& settings);

// For a catalog that holds only some users: the rest is taken from `base`. Returns nothing if that is
// damaged, or if two users would have one login name.
std::optional<std::string> patch_index(const Index& base, const Catalog& catalog, const Settings& settings);

// A user as the index has it, but for its directories.
UserRecord record_of(const Index& index, const UserEntry& entry);

}  // namespace multiuser
