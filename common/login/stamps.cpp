#include "common/login/stamps.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/concat.h"
#include "common/base/paths.h"

namespace multiuser {
namespace {

uint64_t stamp_of(int base, std::initializer_list<std::string> files) {
    uint64_t stamp = 0;
    for (const std::string& path : files) {
        struct stat file = {};
        if (fstatat(base, path.c_str(), &file, 0) != 0) file = {};
        // The stamp leaves out the device, whose number can change at each boot.
        const std::array<int64_t, 4> facts{static_cast<int64_t>(file.st_ino), file.st_size,
                                           file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
        stamp = index_format::hash(index_format::bytes_of(facts), stamp);
    }
    return stamp;
}

}  // namespace

uint64_t settings_stamp() {
    return stamp_of(AT_FDCWD, {paths::kSettings});
}

uint64_t list_stamp(uint64_t settings, std::string_view data_dir) {
    return settings ^ stamp_of(AT_FDCWD, {paths::kAttachment, paths::kTreeLinks,
                                          concat(data_dir, "/system/users/", paths::kUserList)});
}

uint64_t packages_stamp(std::string_view data_dir) {
    return stamp_of(AT_FDCWD, {concat(data_dir, "/system/", paths::kPackageList)});
}

uint64_t user_stamp(int base, std::string_view users_dir, UserId user) {
    const std::string stem = concat(users_dir, user);
    return stamp_of(
        base, {stem + ".xml", concat(stem, '/', paths::kPackageState), concat(stem, '/', paths::kPassword)});
}

bool is_fresh(const Index& index, const std::optional<UserEntry>& user) {
    const SettingsEntry& settings = index.settings();
    if (index.damaged()) return false;
    // An attached tree is someone else's: it is read when root asks, and never on a login's behalf.
    if (settings.attached) return access(paths::kAttachment, F_OK) == 0;
    return settings.revision >= index_format::kRevision &&
           settings.list_stamp == list_stamp(settings_stamp(), settings.data_dir) &&
           settings.packages_stamp == packages_stamp(settings.data_dir) &&
           (!user ||
            user->stamp == user_stamp(AT_FDCWD, concat(settings.data_dir, "/system/users/"), user->id));
}

}  // namespace multiuser
