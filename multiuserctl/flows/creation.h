// Making a user, in two steps: between them it is partial, and can be filled with files.
#pragma once

#include "multiuserctl/registry/registry.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/state/family.h"

namespace multiuser {

// What the options of a verb add to the making of one user.
struct ExtraSteps {
    // May refuse the planned record, before anything has been changed.
    std::function<Status(const UserRecord&)> check = [](const UserRecord&) { return Status(); };
    // Runs before the user has an id or a directory, and may add to its record.
    std::function<Status(UserRecord&)> begin = [](UserRecord&) { return Status(); };
    // Runs once the user's files are made, while it is still partial.
    std::function<Status(Registry&, UserId)> finish = [](Registry&, UserId) { return Status(); };
};

// The rules for a new user, and then each feature's. Changes nothing.
Result<UserRecord> plan_new_user(const NewUser& request, const Catalog& catalog, const Settings& settings,
                                 const Caller& caller);

Result<UserRecord> create_user(const Context& context, const NewUser& request, const ExtraSteps& extra);

// The user `for_user` may have the name already.
Status require_free_login(const Catalog& catalog, const LoginName& login, std::optional<UserId> for_user);
// Fails unless a new user can have the name. First settles what a crash has left of the name's last holder.
Status claim_login(Registry& registry, const LoginName& login);
// Names each of the host's rules for the id's accounts and groups, such as %u12_everybody in sudoers.
Status report_grants_to_id(UserId id, void (*print)(std::string_view));

// For a user that has just been given its record.
Status give_first_apps(Registry& registry, const UserRecord& record);

// Gives the record its id and serial, lists it and makes its directories.
Status begin_user(Registry& registry, const Settings& settings, UserRecord& record, std::optional<UserId> id);
// Begins a user with no login name, and has `fill` give it its files and finish it. That can take hours, so
// no lock is held that a login waits for. If `fill` fails, the user is removed again.
Status create_and_fill(Context& context, UserRecord& record, std::optional<UserId> id,
                       const std::function<Status()>& fill);
Result<bool> is_being_filled(UserId id);
// For the last steps of filling. Fails if root has begun to remove the user, or its parent, meanwhile.
Result<Family> lock_filled_user(Context& context, const UserRecord& record, const UserDirectories& filled);
// Marks the user whole, under the record's login name.
Status mark_whole(Registry& registry, const UserRecord& record);
// Does that for a new user, and publishes.
Status finish_user(Registry& registry, const UserRecord& record);

}  // namespace multiuser
