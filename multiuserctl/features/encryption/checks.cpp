#include "multiuserctl/features/encryption/checks.h"

#include "common/base/paths.h"
#include "common/login/user_runtime.h"
#include "multiuserctl/features/encryption/sealing.h"
#include "multiuserctl/features/encryption/user_key.h"

namespace multiuser {
namespace {

Status check_copies_of_key(const Examination& examination, const RegistryFiles& files, UserId id) {
    const auto recovery = files.users().read(concat(id, '/', paths::kRecoveryKey));
    const bool has_recovery = recovery && SealedKey::parse(*recovery);
    const std::string restore = concat("restore ", files.users().path_of(concat(id)), " from a backup");
    if (!SealedKey::parse(TRY(files.read_password(id)).value_or(Password()).sealed_key)) {
        examination.problem(concat("user ", id, "'s password no longer opens its files"),
                            has_recovery ? concat("multiuserctl reset-password ", id) : restore);
    }
    if (!has_recovery) {
        examination.problem(concat("user ", id, "'s recovery key no longer opens its files"),
                            concat("multiuserctl new-recovery-key ", id, ", or ", restore));
    }
    return {};
}

Status report_holders(const Examination& examination, const DataTree& tree, const UserFacts& user) {
    const KeyHolders holders = TRY(find_holders_of_key(tree, user));
    const std::string fix = concat("multiuserctl stop-user ", user.id);
    if (holders.hold_only_directories() && is_locked(examination.context.settings.data_dir, user)) {
        examination.advice(
            concat("user ", user.id, " is locked, but a directory is held by ", holders.describe()), fix);
    } else {
        examination.problem(concat("user ", user.id, " is stopped, but not wholly locked"), fix);
    }
    return {};
}

}  // namespace

Status check_keys(const Examination& examination) {
    const std::string& data_dir = examination.context.settings.data_dir;
    for (const auto& [id, user] : examination.catalog->users) {
        if (!user.is_encrypted() || user.partial) continue;
        const DataTree tree = TRY(DataTree::open_as_it_is(data_dir));
        if (!user.parent && !user.ends_with_logout()) {
            TRY(check_copies_of_key(examination, TRY(RegistryFiles::open(data_dir)), id));
            if (state_of(id) == State::Shutdown && !is_key_gone(tree, user)) {
                TRY(report_holders(examination, tree, user));
            }
        }
        for (const std::string& name : TRY(tree.home_names(id)).value_or(std::vector<std::string>())) {
            const auto home = open_home(TRY(tree.homes().child(concat(id))), name);
            if (const Status encrypted = home ? require_encrypted(*home, user) : Status(); !encrypted) {
                examination.problem(encrypted.error().message(),
                                    "move it away, unlock the user, and copy the files back with: cp -a");
            }
        }
    }
    return {};
}

}  // namespace multiuser
