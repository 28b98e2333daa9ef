// Turning the words of a command line into users, names and callers.
#pragma once

#include "common/identity/names.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/verbs/arguments.h"

namespace multiuser {

// The account of ours that a UID stands for, unless the host has it.
std::optional<Account> our_account(const Index& index, uint32_t uid);

// For a verb that anyone may run. Root sees the registry as it is now; others, as it was last published.
Result<Snapshot> snapshot_to_show();
// The same, or the Android tree that --tree names. That is read with the caller's rights, and not published.
Result<Snapshot> snapshot_to_show(const Arguments& arguments);
Result<Catalog> read_named_tree(const std::string& word);

// An id, a login name or "current". With no word: the caller's own user, or else the current one.
Result<UserEntry> find_user(const Context& context, const Snapshot& snapshot,
                            const std::optional<std::string>& word);
// Like find_user, but reads the user's files again if they have changed.
Result<UserFacts> find_fresh_user(const Context& context, const std::optional<std::string>& word);
// For the verbs about apps, whose --user also takes "all".
bool is_for_all(const Arguments& arguments);
Result<std::vector<UserId>> target_users(const Context& context, const Arguments& arguments);

// For a listing: the user that --user names, or all of them with each profile after its parent.
Result<std::vector<UserEntry>> chosen_users(const Context& context, const Snapshot& snapshot,
                                            const Arguments& arguments);

// The name of a user's login account.
Result<std::string> login_account_of(const Context& context, UserId id);

// The user's state, or RUNNING_LOCKED if its files are out of reach. In an attached tree, the state is
// UNKNOWN.
std::string_view describe_state(const Snapshot& snapshot, const UserFacts& user);

Error refuse_package_name(const std::string& word);
Result<PackageName> parse_package(const std::string& word);
Result<LoginName> parse_login(const std::string& word);
Result<Restriction> parse_restriction(const std::string& word);
// What --id says, if it is given.
Result<std::optional<UserId>> parse_new_id(const Arguments& arguments);

}  // namespace multiuser
