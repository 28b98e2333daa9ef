#include "multiuserctl/features/encryption/new_key.h"

#include <algorithm>

#include "common/os/clock.h"
#include "multiuserctl/features/encryption/sealing.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/host/secret_input.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/rules/passwords.h"

namespace multiuser {

Result<std::string> read_new_password() {
    TRY(guard_memory());
    std::string password = TRY(read_secret("New password"));
    if (password.empty()) {
        return fail("the password is empty").advise("type one, or give it as a line on standard input");
    }
    if (password.find('\0') != std::string::npos) return fail("the password holds a zero byte");
    if (isatty(STDIN_FILENO) && TRY(read_secret("The same again")) != password) {
        return fail("the two passwords differ").advise("run the command again");
    }
    return password;
}

Result<Password> password_for_key(const std::string& password, const Secret& key) {
    std::string hash = TRY(hash_password(password));
    std::string sealed = TRY(seal_with_password(key, password));
    return Password{std::move(hash), std::max(1U, today()), std::move(sealed)};
}

Result<NewKey> NewKey::make(const Settings& settings, UserRecord& record,
                            const std::optional<std::string>& password) {
    TRY(guard_memory());
    DataTree tree = TRY(DataTree::open(settings.data_dir));
    NewKey made(std::move(tree), TRY(Secret::random(kKeySize)));
    made.to_remove_ = record.key_id = TRY(add_user_key(made.tree_, made.key_));
    if (password) made.password_ = TRY(password_for_key(*password, made.key_));
    return made;
}

NewKey::NewKey(NewKey&& other) noexcept
    : tree_(std::move(other.tree_)),
      key_(std::move(other.key_)),
      to_remove_(std::exchange(other.to_remove_, {})),
      password_(std::move(other.password_)) {}

NewKey::~NewKey() {
    if (to_remove_ != KeyId{}) static_cast<void>(forget_key(tree_, to_remove_));
}

Status NewKey::store(Registry& registry, UserId id) {
    if (!password_) {
        to_remove_ = {};
        return {};
    }
    recovery_key_ = TRY(store_recovery_key(registry.files(), id, key_));
    TRY(registry.set_password(id, password_));
    return forget_key(tree_, to_remove_);
}

}  // namespace multiuser
