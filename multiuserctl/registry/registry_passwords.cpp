// The part of Registry that stores passwords.
#include "common/base/paths.h"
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

}  // namespace multiuser
