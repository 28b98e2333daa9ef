// A program's desktop entry, rewritten to start it as an app.
#pragma once

#include <string>

#include "common/base/result.h"
#include "common/identity/ids.h"
#include "common/identity/names.h"

namespace multiuser {

struct LauncherFor {
    std::string command;  // multiuserctl's path.
    UserId user;
    PackageName package;
    std::string profile_name;  // Empty for a person's own app.
};

// Keeps only what describes the program: another key could start it outside its box, or take over a file
// type.
Result<std::string> rewrite_launcher(std::string_view entry, const LauncherFor& app);

// Undoes that for the Exec line, and leaves the rest as it is.
std::string without_run_command(std::string_view launcher, UserId user, const PackageName& package);
// Makes the Exec line name another user's app.
std::string renumber_launcher(std::string_view launcher, UserId old_user, UserId user,
                              const PackageName& package);

}  // namespace multiuser
