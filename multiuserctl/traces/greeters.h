// Where AccountsService keeps what it knows of an account.
#pragma once

#include <string>

#include "common/base/result.h"

namespace multiuser {

inline constexpr const char* kAccountsServiceRecords = "/var/lib/AccountsService/users";
inline constexpr const char* kAccountsServiceIcons = "/var/lib/AccountsService/icons";

// Whether the admin has marked the account as a system account, which greeters do not list.
bool is_hidden_from_greeters(const std::string& account);

// AccountsService deletes an account's record and picture when it stops listing the account. These keep a
// copy of both, and put it back. The second returns whether there was one.
Status shelve_greeter_files(const std::string& account);
Result<bool> unshelve_greeter_files(const std::string& account);

}  // namespace multiuser
