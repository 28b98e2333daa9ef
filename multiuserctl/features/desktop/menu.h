// Keeping the desktop in step with the registry. A failure here is reported, and fails no command.
#pragma once

#include <string>

#include "common/identity/names.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/features/feature.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

// After a change, once every lock is free.
void update_desktop(const Changes& changes);

// The app, or with no package every app of this profile, leaves its person's menu.
void leave_menu(const DataTree& tree, const UserFacts& user, const std::optional<PackageName>& package);

// Makes the launchers of a restored user start its own apps, and not those of the id that it had.
void restore_menu(const Context& context, const UserFacts& user, const Manifest& manifest);

}  // namespace multiuser
