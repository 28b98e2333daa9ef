// Where AccountsService keeps what it knows of an account.
#pragma once

#include <string>

namespace multiuser {

inline constexpr const char* kAccountsServiceRecords = "/var/lib/AccountsService/users";
inline constexpr const char* kAccountsServiceIcons = "/var/lib/AccountsService/icons";

// Whether the admin has marked the account as a system account, which greeters do not list.
bool is_hidden_from_greeters(const std::string& account);

}  // namespace multiuser
