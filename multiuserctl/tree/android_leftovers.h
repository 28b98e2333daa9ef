// In an adopted tree, what Android kept for a user outside user/ and media/.
#pragma once

#include <set>

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

// In a tree that was not adopted there are none, whatever its directories are called.
Result<std::set<UserId>> users_with_android_leftovers(const std::string& data_dir);

// If `package` is given, only that app's leftovers are deleted.
Status delete_android_leftovers(const std::string& data_dir, UserId user, const std::string& package = "");
Status set_android_leftovers_aside(const std::string& data_dir, UserId user, std::string_view reason);

}  // namespace multiuser
