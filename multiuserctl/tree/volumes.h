// Directories of a user that the admin has put on a filesystem of their own.
#pragma once

#include "common/index/index.h"
#include "common/os/directory.h"
#include "common/registry/user_file.h"

namespace multiuser {

// Whether the admin has mounted a filesystem there. A mount that a person can make does not count, nor does a
// directory that is only bound onto itself.
bool is_volume(const Directory& directory);

// Leaves out the lost+found that mkfs made.
Result<std::vector<std::string>> contents_of(const Directory& directory);
// For a directory that cannot be removed: empties it, and closes it to all but root.
Status empty_in_place(const Directory& directory);

Places places_of(const Index& index, UserId user);
std::string path_of_place(const Index& index, UserId user, AppId place);
// Fails if the place was a volume when it was last used, and is not one now.
Status require_mounted(const Index& index, UserId user, AppId place);

// The folder beside the users' directories that holds the guest's own disk.
std::string guest_disk_folder(UserId guest);

}  // namespace multiuser
