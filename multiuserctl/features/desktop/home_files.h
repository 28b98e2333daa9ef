// The files that we put in a person's home for their desktop, with their own rights and no more.
#pragma once

#include <string>

#include "common/identity/ids.h"
#include "common/identity/names.h"
#include "common/os/directory.h"

namespace multiuser {

// Bookmarks the storage in GTK's and KDE's side panes, in a new home. Does nothing on a host that has no
// desktop.
Status offer_storage(const Directory& home, UserId person);

// The guest has no password to lock a keyring with, so a desktop would ask it to choose one.
Status give_open_keyring(const Directory& home, UserId guest);

// Empty text takes the app out of the menu.
Status set_launcher(const Directory& home, UserId person, UserId apps_user, const PackageName& package,
                    const std::string& text);
// Empty if the app has none.
Result<std::string> read_launcher_of(const Directory& home, UserId person, UserId apps_user,
                                     const PackageName& package);
Status remove_launchers(const Directory& home, UserId person, UserId apps_user);

}  // namespace multiuser
