#include "multiuserctl/flows/renaming.h"

#include "multiuserctl/features/table.h"
#include "multiuserctl/state/journal.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {

Status change_login(Registry& registry, UserId id, const std::optional<LoginName>& login) {
    UserRecord user = registry.catalog().users.at(id);
    if (user.login == login) return {};
    if (login) TRY(report_inheritance(*login));
    const std::string old_name = user.account_name();
    user.login = login;
    TRY(Journal(registry.files())
            .begin(kRenamingTask, {id, {.attributes = {{"from", old_name}, {"to", user.account_name()}}}}));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record.login = login; }));
    TRY(registry.publish());
    const Status finished = finish_renaming(registry);
    return finished ? finished
                    : finished.error().advise("the name has changed, and multiuserctl gc does the rest");
}

Status finish_renaming(Registry& registry) {
    const Journal journal(registry.files());
    const auto entry = TRY(journal.read(kRenamingTask));
    if (!entry) return {};
    const UserId id = entry->user;
    const Renaming renaming{id, entry->details.text_of("from"), entry->details.text_of("to")};
    // The names become paths in the host's spools.
    for (const std::string& name : {renaming.from, renaming.to}) {
        if (id == kOwner || (!LoginName::parse(name) && name != concat('u', id, "_shell"))) {
            return journal.reject(kRenamingTask, concat("user ", id, " cannot have the name ", name));
        }
    }
    TRY(registry.include(id));
    const auto old_login = LoginName::parse(renaming.from);
    if (old_login) TRY(registry.include_holder_of(*old_login));
    const auto user = registry.catalog().users.find(id);
    // The renaming may never have reached the record, or an older release may have given the old name away
    // since.
    if (user != registry.catalog().users.end() && user->second.account_name() == renaming.to &&
        !(old_login && registry.catalog().user_with_login(*old_login))) {
        TRY(rename_traces(renaming));
        TRY(ask_features(&Feature::rename, renaming));
        if (old_login) TRY(registry.retire_login(*old_login));
    }
    return journal.end(kRenamingTask);
}

Status report_inheritance(const LoginName& login, void (*print)(std::string_view)) {
    for (const std::string& trace : TRY(find_grants(UidSet::of_names({login.value()})))) {
        print(concat("the name ", login, " comes with what the host already has: ", trace));
    }
    return {};
}

}  // namespace multiuser
