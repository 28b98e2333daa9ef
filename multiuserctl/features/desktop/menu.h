// Keeping a person's menu in step with their apps. A failure here is reported, and fails no command.
#pragma once

#include <string>

#include "common/identity/names.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// The app, or with no package every app of this profile, leaves its person's menu.
void leave_menu(const DataTree& tree, const UserFacts& user, const std::optional<PackageName>& package);

// Makes the launchers of a restored user start its own apps, and not those of the id that it had.
void restore_menu(const Context& context, const UserFacts& user, const Manifest& manifest);

std::map<PackageName, std::string> launchers_of_profile(const DataTree& tree, const UserFacts& user,
                                                        const Manifest& manifest);

// Puts a launcher that the user had back in its person's menu.
void return_to_menu(const DataTree& tree, const UserFacts& user, const PackageName& package,
                    const std::string& text);

}  // namespace multiuser
