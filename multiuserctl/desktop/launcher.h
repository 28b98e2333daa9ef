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

}  // namespace multiuser
