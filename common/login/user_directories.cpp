#include "common/login/user_directories.h"

#include <sys/xattr.h>

#include <algorithm>
#include <array>

#include "common/base/paths.h"
#include "common/os/fscrypt.h"

namespace multiuser {
namespace {

constexpr const char* kSerialAttribute = "user.serial";

using OpenChild = decltype(&Directory::child);

Result<Directory> find_home(const Directory& homes, const std::string& name, OpenChild open_child) {
    auto home = (homes.*open_child)(name);
    if (home || TRY(homes.status(name)).st_uid != 0) return home;
    const auto link = homes.read_link(name);
    if (!link) return home;

    std::string target = link->starts_with('/') ? *link : homes.path_of(*link);
    while (target.size() > 1 && target.ends_with('/')) target.pop_back();
    const auto parent = Directory::open_trusted(std::string(paths::parent_of(target)));
    home = parent ? ((*parent).*open_child)(std::string(paths::base_name(target))) : parent.error();
    // The link is there, so a missing target must not pass for a home that has yet to be made.
    if (!home && home.error().system_error != EACCES) {
        return home.error()
            .as(ErrorKind::Refusal)
            .within(homes.path_of(name), " is a link that cannot be used");
    }
    return home;
}

}  // namespace

Result<std::string> read_serial_stamp(const Directory& homes) {
    std::array<char, 32> value{};
    const ssize_t size = fgetxattr(homes.fd(), kSerialAttribute, value.data(), value.size());
    if (size >= 0) return std::string(value.data(), size);
    if (errno == ERANGE) return "(too long)";
    if (errno != ENODATA && errno != ENOTSUP) return fail_errno("cannot read the serial of ", homes.path());
    return std::string(trim(TRY(if_present(homes.read(kSerialFile))).value_or("")));
}

Status write_serial_stamp(const Directory& homes, Serial serial) {
    const std::string value = concat(serial);
    if (fsetxattr(homes.fd(), kSerialAttribute, value.data(), value.size(), 0) == 0) return {};
    if (errno != ENOTSUP) return fail_errno("cannot stamp ", homes.path());
    return homes.write(kSerialFile, value, kPrivateFile);
}

Result<UserDirectories> UserDirectories::open(std::string_view data_dir, const UserFacts& user) {
    const Directory data = TRY(Directory::open_trusted(std::string(data_dir)));
    const Directory all_homes = TRY(data.trusted_child("user"));
    const Directory all_storage = TRY(data.trusted_child("media"));
    // Apps can set any mode bit on their files, so only the login's nosuid mount may lead to them.
    if (TRY(all_storage.status()).st_mode & (S_IRWXG | S_IRWXO)) {
        return fail(all_storage.path(), " is open to others than root")
            .advise("as root, run: multiuserctl doctor --repair");
    }
    UserDirectories found{TRY(all_homes.child(concat(user.id))), TRY(all_storage.child(concat(user.id)))};
    if (TRY(read_serial_stamp(found.homes)) != concat(user.serial)) {
        return fail(found.homes.path(), " does not bear serial ", user.serial)
            .advise("as root, run: multiuserctl doctor");
    }
    if (Ownership::of(TRY(found.homes.status())) != homes_ownership(user.id)) {
        return fail(found.homes.path(), " has the wrong owner or mode")
            .advise("as root, run: multiuserctl doctor --repair");
    }
    if (Ownership::of(TRY(found.storage.status())) != storage_ownership(user.id)) {
        return fail(found.storage.path(), " has the wrong owner or mode")
            .advise("as root, run: multiuserctl doctor --repair");
    }
    for (const Directory* directory : {&found.homes, &found.storage}) {
        if (user.has_own_disk() && !directory->is_mount_root()) {
            return fail(directory->path(), " is not on the guest's own disk");
        }
        TRY(require_encrypted(*directory, user));
    }
    return found;
}

bool is_locked(std::string_view data_dir, const UserFacts& user) {
    return user.is_encrypted() && std::ranges::any_of(std::array{"/user", "/media"}, [&](const char* name) {
               const auto top = Directory::open(concat(data_dir, name));
               return !top || status_of_key(*top, user.key_id) != KeyStatus::Present;
           });
}

Error refuse_locked(const UserFacts& user) {
    return deny("user ", user.family(), " is locked")
        .advise("log in with its password, or have root run: multiuserctl unlock-user ", user.family());
}

Status require_encrypted(const Directory& directory, const UserFacts& user) {
    // The guest's own disk is a file, which is encrypted as a whole.
    if (!user.is_encrypted() || user.has_own_disk() || key_of_directory(directory) == user.key_id) return {};
    return fail(directory.path(), " is not encrypted with user ", user.id, "'s key");
}

std::string box_name(AppId app) {
    return concat(".box-", app);
}

Result<std::string> name_of_this_boot(Permissions permissions) {
    return concat(trim(TRY(read_file("/proc/sys/kernel/random/boot_id"))),
                  permissions.has(Permission::Closed) ? "-closed" : "");
}

Result<Directory> open_home(const Directory& homes, const std::string& name) {
    return find_home(homes, name, &Directory::child);
}

Result<Directory> reach_home(const Directory& homes, const std::string& name) {
    return find_home(homes, name, &Directory::child_even_if_closed);
}

}  // namespace multiuser
