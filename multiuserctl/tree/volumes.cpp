#include "multiuserctl/tree/volumes.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <sys/syscall.h>
#include <sys/vfs.h>

#include "common/base/paths.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/traces/access.h"

namespace multiuser {

bool is_volume(const Directory& directory) {
    constexpr uint32_t kFuse = 0x65735546;
    struct statfs filesystem = {};
    if (!directory.is_mount_root() || fstatfs(directory.fd(), &filesystem) != 0) return false;
    const auto type = static_cast<uint32_t>(filesystem.f_type);
    if (type == kFuse || type == ECRYPTFS_SUPER_MAGIC) return false;

    // A copy of the parent's mount shows what lies beneath.
    const Fd parent(syscall(SYS_open_tree, directory.fd(), "..", OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC));
    const std::string name(paths::base_name(directory.path()));
    const auto above = directory.status();
    struct stat beneath = {};
    return !above || !parent || fstatat(parent.get(), name.c_str(), &beneath, AT_SYMLINK_NOFOLLOW) != 0 ||
           beneath.st_dev != above->st_dev || beneath.st_ino != above->st_ino;
}

Result<std::vector<std::string>> contents_of(const Directory& directory) {
    auto names = TRY(directory.list());
    if (const auto found = directory.status("lost+found"); found && found->st_uid == 0) {
        std::erase(names, "lost+found");
    }
    return names;
}

Status empty_in_place(const Directory& directory) {
    for (const std::string& name : TRY(contents_of(directory))) TRY(delete_tree(directory, name));
    TRY(remove_attributes(directory.fd()).within(directory.path()));
    return directory.own(kPrivateDirectory);
}

Places places_of(const Index& index, UserId user) {
    Places places;
    index.scan<PlaceEntry>(block_start(user), [&](const PlaceEntry& entry) {
        const auto place = AppId::from(entry.uid - block_start(user));
        if (place) places[*place] = entry.state;
        return place.has_value();
    });
    return places;
}

std::string path_of_place(const Index& index, UserId user, AppId place) {
    const std::string_view data_dir = index.settings().data_dir;
    if (place == kStoragePlace) return concat(data_dir, "/media/", user);
    if (place == kHomesPlace) return concat(data_dir, "/user/", user);
    const auto app = is_app(place) ? index.find<AppEntry>(place.value()) : std::nullopt;
    return concat(data_dir, "/user/", user, '/', app ? std::string(app->package) : place_name(place));
}

Status require_mounted(const Index& index, UserId user, AppId place) {
    const auto entry = index.find<PlaceEntry>(uid_of(user, place));
    if (!entry || entry->state != PlaceState::Mounted) return {};
    const std::string path = path_of_place(index, user, place);
    if (const auto directory = Directory::open(path); directory && directory->is_mount_root()) return {};
    return fail(path, " is a filesystem of its own, and is not mounted")
        .advise("mount it, or if it is gone for good, ", "delete the <directory name=\"", place_name(place),
                "\"> line from ", index.settings().data_dir, "/system/users/", user, ".xml");
}

std::string guest_disk_folder(UserId guest) {
    return concat(".disk-", guest);
}

}  // namespace multiuser
