// An encrypted user's key: where it is kept, and its way into the kernel and out again.
#pragma once

#include "multiuserctl/features/encryption/holders.h"
#include "multiuserctl/features/encryption/secret.h"
#include "multiuserctl/registry/registry_files.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// Adds the key to the filesystems of both the homes and the storage, or to neither.
Result<KeyId> add_user_key(const DataTree& tree, const Secret& key);
// Adds a new key that is stored nowhere, and so lasts until it is removed or the power goes.
Result<KeyId> add_passing_key(const DataTree& tree);
// Fails, naming the holder, if an open file or a mount keeps the key in use. Anyone may sit in some of the
// user's directories, so that is only reported.
Status remove_user_key(const DataTree& tree, const UserFacts& user);
Result<KeyHolders> find_holders_of_key(const DataTree& tree, const UserFacts& user);
// For a key whose files have been deleted, so that nothing waits for them to close.
Status forget_key(const DataTree& tree, const KeyId& key);
bool is_key_gone(const DataTree& tree, const UserFacts& user);

// False for a guest's or an ephemeral user's passing key, and for a profile.
bool has_stored_key(const RegistryFiles& files, UserId id);

// Both functions return a denial if the secret is wrong.
Result<Secret> open_with_password(const RegistryFiles& files, UserId id, std::string_view password);
Result<Secret> open_with_recovery_key(const RegistryFiles& files, UserId id, std::string_view typed);

struct RecoveryKey {
    std::string typed;   // Is shown once, and not kept.
    std::string sealed;  // The text of its file.

    static Result<RecoveryKey> make(const Secret& key);
};

// Returns the recovery key as it is typed.
Result<std::string> store_recovery_key(const RegistryFiles& files, UserId id, const Secret& key);

// Between a login's auth hook and its session: see pam_multiuser/unlock.h.
Status keep_for_ticket(UserId id, const Secret& key, std::string_view ticket);
Result<Secret> redeem_ticket(UserId id, std::string_view ticket);

// For those who may not ask the kernel.
Status note_unlocked(UserId id, bool is_unlocked);
bool seems_locked(std::string_view data_dir, const UserFacts& user);

}  // namespace multiuser
