// The part of Registry that stores passwords.
#include "common/base/paths.h"
#include "common/os/fscrypt.h"
#include "common/text/hex.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

Status Registry::set_password(UserId id, const std::optional<Password>& password) {
    TRY(refresh(id));
    const auto stored = TRY(files_.read_password(id));
    if (!password && !stored) return {};
    const bool holds_key =
        (stored && !stored->sealed_key.empty()) || files_.users().has(concat(id, '/', paths::kRecoveryKey));
    if (holds_key && (!password || password->sealed_key.empty()) && !catalog_.users[id].partial) {
        return fail("user ", id, " is encrypted, and its files would not open with that password")
            .advise("run: multiuserctl reset-password ", id);
    }
    if (!password) TRY(files_.delete_own(id, paths::kOldPasswords));
    if (password && password->changed_on_day == 0) TRY(raise_format(kFormatWithAccountTerms));
    TRY(password ? files_.write_password(id, *password) : files_.delete_own(id, paths::kPassword));
    return read_user(id);
}

// Without the key's id in its record, a user would get new homes in plain text.
Status Registry::require_key_id(const UserRecord& user, const Password& password) const {
    if (password.sealed_key.empty() || user.is_encrypted()) return {};

    const auto homes = Directory::open(concat(settings_.data_dir, "/user/", user.id));
    return fail(files_.users().path_of(concat(user.id, ".xml")),
                ": the user is encrypted, but <user> lacks encryptionKey=\"",
                homes ? to_hex(index_format::bytes_of(key_of_directory(*homes))) : "...", '"');
}

}  // namespace multiuser
