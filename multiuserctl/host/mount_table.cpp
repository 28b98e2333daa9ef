#include "multiuserctl/host/mount_table.h"

#include <sys/mount.h>
#include <sys/sysmacros.h>

#include "common/base/paths.h"
#include "common/os/child.h"
#include "common/text/scan.h"
#include "multiuserctl/host/this_process.h"

namespace multiuser {
namespace {

// The kernel writes a blank or a backslash in a path as a backslash and three octal digits.
std::string unescape_mount_field(std::string_view field) {
    std::string text(take_field(field, '\\'));
    while (!field.empty()) {
        int code = 0;
        for (const char digit : take(field, 3)) code = code * 8 + (digit - '0');
        text += concat(static_cast<char>(code), take_field(field, '\\'));
    }
    return text;
}

Mount parse_mount(std::string_view line) {
    const auto number = [](std::string_view word) { return parse_integer(word).value_or(0); };
    Mount mount;
    mount.id = number(take_word(line));
    mount.parent_id = number(take_word(line));
    std::string_view device = take_word(line);
    const int64_t major_number = number(take_field(device, ':'));
    mount.device = makedev(major_number, number(device));
    take_word(line, " ");
    mount.point = unescape_mount_field(take_word(line, " "));
    take(line, line.find(" - "));
    skip(line, " - ");
    mount.type = take_field(line, ' ');
    mount.source = unescape_mount_field(take_field(line, ' '));
    mount.filesystem_options = line;
    return mount;
}

bool was_mounted_by(const Mount& mount, UserId user) {
    for (std::string_view rest = mount.filesystem_options; !rest.empty();) {
        std::string_view option = take_field(rest, ',');
        if (skip(option, "user_id=")) return parse_integer(option).value_or(0) / kBlockSize == user.value();
    }
    return false;
}

void detach_from_this_view(UserId user, const std::string& directory) {
    for (const Mount& mount : mounts_of()) {
        if (!mount.is_fuse() || !mount.lies_in(directory) || !was_mounted_by(mount, user)) continue;
        const auto parent = Directory::open_foreign(std::string(paths::parent_of(mount.point)));
        if (!parent) continue;
        umount2(concat("/proc/self/fd/", parent->fd(), '/', paths::base_name(mount.point)).c_str(),
                MNT_DETACH | UMOUNT_NOFOLLOW);
    }
}

}  // namespace

std::vector<Mount> mounts_of(const std::string& process) {
    std::vector<Mount> mounts;
    const auto table = read_file(concat("/proc/", process, "/mountinfo"));
    for (std::string_view rest = table ? std::string_view(*table) : ""; !rest.empty();) {
        mounts.push_back(parse_mount(take_field(rest, '\n')));
    }
    return mounts;
}

std::string device_of(const Directory& directory) {
    const auto found = directory.status();
    for (const Mount& mount : mounts_of()) {
        if (found && mount.device == found->st_dev) return mount.source;
    }
    return "DEVICE";
}

void detach_fuse_mounts(UserId user, const std::string& directory) {
    // Whatever stays mounted is named when the user cannot be locked.
    static_cast<void>(run_in_child([&]() -> Result<std::string> {
        detach_from_this_view(user, directory);
        if (has_private_mounts() && return_to_original_mounts()) detach_from_this_view(user, directory);
        return "";
    }));
}

}  // namespace multiuser
