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

// A menu shows a person's own entry in the place of the host's entry with the same file name. A desktop then
// takes the program's windows, and the pins of them, for the person's entry too.
// Notes in the launcher that it is to replace the entry at `path`, if that is an entry of a menu.
std::string as_replacement(std::string launcher, const std::string& path);
// The file name that was noted, or nothing.
std::string_view replaced_by(std::string_view launcher);
// For a launcher that cannot replace its entry after all, and so must look different.
std::string with_package_in_name(std::string_view launcher, const PackageName& package);
// With no package, any of the user's apps counts.
bool starts_app(std::string_view launcher, UserId user, const std::optional<PackageName>& package);

// Undoes rewrite_launcher for the Exec line, and leaves the rest as it is.
std::string without_run_command(std::string_view launcher, UserId user, const PackageName& package);
// Makes the Exec line name another user's app.
std::string renumber_launcher(std::string_view launcher, UserId old_user, UserId user,
                              const PackageName& package);

}  // namespace multiuser
