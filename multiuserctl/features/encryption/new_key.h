// The key of a user that is being made. Unless it is to stay, it leaves the kernel with this object.
#pragma once

#include <optional>
#include <string>

#include "multiuserctl/features/encryption/secret.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// On a terminal, the password is asked for twice.
Result<std::string> read_new_password();

// The hash and the sealed key, to be stored in one write.
Result<Password> password_for_key(const std::string& password, const Secret& key);

class NewKey {
public:
    // Puts its id in the record. Without a password it is a passing key, which is stored nowhere.
    static Result<NewKey> make(const Settings& settings, UserRecord& record,
                               const std::optional<std::string>& password);

    NewKey(NewKey&& other) noexcept;
    NewKey& operator=(NewKey&&) = delete;
    ~NewKey();

    // Once the user's files are made, and while it is still partial. A stored key leaves the user locked.
    Status store(Registry& registry, UserId id);
    // Empty for a passing key.
    [[nodiscard]] const std::string& recovery_key() const { return recovery_key_; }

private:
    NewKey(DataTree tree, Secret key) : tree_(std::move(tree)), key_(std::move(key)) {}

    DataTree tree_;
    Secret key_;
    KeyId to_remove_{};
    std::optional<Password> password_;
    std::string recovery_key_;
};

}  // namespace multiuser
