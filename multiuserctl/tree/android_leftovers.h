// In an adopted tree, what Android kept for a user outside user/ and media/.
#pragma once

#include <functional>
#include <set>

#include "common/base/result.h"
#include "common/identity/ids.h"
#include "common/os/directory.h"

namespace multiuser {

// In a tree that was not adopted there are none, whatever its directories are called.
Result<std::set<UserId>> users_with_android_leftovers(const std::string& data_dir);

// If `package` is given, only that app's leftovers are deleted.
Status delete_android_leftovers(const std::string& data_dir, UserId user, const std::string& package = "");
Status set_android_leftovers_aside(const std::string& data_dir, UserId user, std::string_view reason);

// Calls `visit` with each directory that Android may have kept something of the user's in, the name of that
// thing, and a name for it that is unique among them.
Status for_each_android_leftover(
    const std::string& data_dir, UserId user,
    const std::function<Status(const Directory&, const std::string&, const std::string&)>& visit);

}  // namespace multiuser
