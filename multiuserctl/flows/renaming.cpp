#include "multiuserctl/flows/renaming.h"

#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/journals.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {
namespace {

// One line: "ID OLD NEW".
constexpr const char* kRenamingFile = "renaming";

}  // namespace

Status change_login(Registry& registry, UserId id, const std::optional<LoginName>& login) {
    UserRecord user = registry.catalog().users.at(id);
    if (user.login == login) return {};
    if (login) TRY(report_inheritance(*login));
    const std::string old_name = user.account_name();
    user.login = login;
    TRY(registry.files().users().write(
        kRenamingFile, concat(id, ' ', old_name, ' ', user.account_name(), '\n'), kPrivateFile));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record.login = login; }));
    TRY(registry.publish());
    const Status finished = finish_renaming(registry);
    return finished ? finished
                    : finished.error().advise("the name has changed, and multiuserctl gc does the rest");
}

bool is_renaming_unfinished(const RegistryFiles& files) {
    return files.users().has(kRenamingFile);
}

Status finish_renaming(Registry& registry) {
    const Directory& users = registry.files().users();
    const auto text = TRY(read_journal(registry.files(), kRenamingFile));
    if (!text) return {};
    std::string_view words = *text;
    const auto id = UserId::parse(take_word(words));
    const Renaming renaming{id.value_or(kOwner), std::string(take_word(words)),
                            std::string(take_word(words))};
    if (!id || renaming.to.empty()) {
        return fail(users.path_of(kRenamingFile), ": expected ID OLD NEW")
            .advise("mend the file, or delete it");
    }
    // The names become paths in the host's spools.
    for (const std::string& name : {renaming.from, renaming.to}) {
        if (*id == kOwner || (!LoginName::parse(name) && name != concat('u', *id, "_shell"))) {
            return reject_journal(registry.files(), kRenamingFile,
                                  concat("user ", *id, " cannot have the name ", name));
        }
    }
    TRY(registry.widen());
    TRY(registry.refresh(*id));
    const auto user = registry.catalog().users.find(*id);
    const auto old_login = LoginName::parse(renaming.from);
    // Otherwise it never got as far as the new name, or an older release has given the old one away since.
    if (user != registry.catalog().users.end() && user->second.account_name() == renaming.to &&
        !(old_login && registry.catalog().user_with_login(*old_login))) {
        TRY(rename_traces(renaming));
        TRY(ask_features(&Feature::rename, renaming));
        if (old_login) TRY(registry.retire_login(*old_login));
    }
    TRY(users.remove(kRenamingFile));
    return users.sync();
}

Status report_inheritance(const LoginName& login, void (*print)(std::string_view)) {
    for (const std::string& trace : TRY(find_grants(UidSet::of_names({login.value()})))) {
        print(concat("the name ", login, " comes with what the host already has: ", trace));
    }
    return {};
}

}  // namespace multiuser
