// The users who were removed with their files kept: finding them, and deleting them for good.
#pragma once

#include <vector>

#include "multiuserctl/host/lock.h"
#include "multiuserctl/host/settings.h"
#include "multiuserctl/registry/kept_user.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

struct RemovedUser {
    KeptName name;
    // Empty if only files were kept, as an earlier release did and as gc does, or if the record is damaged.
    std::optional<UserRecord> record;
    bool has_record = false;
    bool is_orphan = false;          // It is a profile, and its parent is neither listed nor kept.
    std::string login;               // As far as it is known.
    std::vector<std::string> paths;  // The homes come first.
};

// In the order of their removal.
Result<std::vector<RemovedUser>> find_removed_users(const RegistryFiles& files, const DataTree& tree);

// `word` is a login name, an id or a label. Fails unless it stands for exactly one of them.
Result<RemovedUser> choose_removed_user(const std::vector<RemovedUser>& all, const std::string& word);

// The profiles that were removed together with this user.
std::vector<RemovedUser> profiles_kept_with(const std::vector<RemovedUser>& all, const RemovedUser& parent);

// Keeps a second undo-remove or purge-removed off this id, and gc too.
Result<Lock> lock_removed_user(UserId id);

Status purge_removed_user(const Settings& settings, const RemovedUser& removed);
// For a purge that was cut short.
Status finish_purging(const Settings& settings, const KeptName& name);

// Root has given a kept user's id to another. What the kept user has outside .aside passes to root first.
Status surrender_kept_id(const RegistryFiles& files, const DataTree& tree, UserId id);

}  // namespace multiuser
