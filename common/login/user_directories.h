// What a user's directories must look like before a login may use them.
#pragma once

#include "common/identity/permissions.h"
#include "common/identity/user_facts.h"
#include "common/os/directory.h"

namespace multiuser {

// Anyone may pass through: mail servers and crun drop the supplementary groups.
constexpr Ownership homes_ownership(UserId user) {
    return {0, uid_of(user, kEverybody), 0751};
}

constexpr Ownership storage_ownership(UserId user) {
    return {uid_of(user, kMediaRw), uid_of(user, kEverybody), 02770};
}

// Holds the serial on a filesystem that has no extended attributes.
inline constexpr const char* kSerialFile = ".serial";

// Empty if the directory bears no serial.
Result<std::string> read_serial_stamp(const Directory& homes);
Status write_serial_stamp(const Directory& homes, Serial serial);

// A home, or where root's link in its place leads. Only root may be able to change the way there.
Result<Directory> open_home(const Directory& homes, const std::string& name);
// The same, for work that does not read the home as root. A file server may let only its owner in.
Result<Directory> reach_home(const Directory& homes, const std::string& name);

// Whether the user is encrypted, and the kernel lacks its key. This takes root.
bool is_locked(std::string_view data_dir, const UserFacts& user);
Error refuse_locked(const UserFacts& user);
// Fails if the user is encrypted, and this directory of theirs is not.
Status require_encrypted(const Directory& directory, const UserFacts& user);

// Beside a sandboxed app's home, root keeps a directory with what the app sees as /tmp and the like.
std::string box_name(AppId app);
// The name of the subdirectory of a box that holds what lasts only until the next boot. A closed box has
// another name, so that an older module, which would leave it open, finds nothing and refuses the login.
Result<std::string> name_of_this_boot(Permissions permissions);

struct UserDirectories {
    Directory homes;
    Directory storage;

    // Fails unless both exist, out of others' reach, and belong to this holder of the id.
    static Result<UserDirectories> open(std::string_view data_dir, const UserFacts& user);
};

}  // namespace multiuser
