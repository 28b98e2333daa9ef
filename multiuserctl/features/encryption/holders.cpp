#include "multiuserctl/features/encryption/holders.h"

#include <fcntl.h>
#include <sys/sysmacros.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/os/fscrypt.h"
#include "common/os/name_service.h"
#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/glob.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/host/tree_walk.h"

namespace multiuser {
namespace {

// What a process holds of a user's files, from the least that stays readable to the most.
enum class Hold { Nothing, Directory, File };

std::string describe_process(pid_t pid) {
    const auto name = read_file(concat("/proc/", pid, "/comm"));
    struct stat process = {};
    stat(concat("/proc/", pid).c_str(), &process);
    const WithOurAccounts lookups;
    const auto account = account_by_uid(process.st_uid);
    return concat("process ", pid, " (", name ? trim(*name) : "", ") of ",
                  account && *account ? certain(*account).name : concat("UID ", process.st_uid));
}

class HolderFinder {
public:
    HolderFinder(const KeyId& key, const std::set<dev_t>& devices) : key_(key), devices_(devices) {}

    Result<KeyHolders> find() && {
        std::set<ino_t> namespaces;
        for (const pid_t pid : TRY(list_processes())) {
            if (pid == getpid()) continue;
            examine_files(pid);
            struct stat mounts = {};
            if (stat(concat("/proc/", pid, "/ns/mnt").c_str(), &mounts) == 0 &&
                namespaces.insert(mounts.st_ino).second) {
                examine_mounts(pid);
            }
        }
        return std::move(holders_);
    }

private:
    // Nothing is really opened until it is known to be a plain file or a directory on one of our disks.
    [[nodiscard]] Hold hold_of(const Fd& pinned) const {
        const auto file = pinned ? examine_entry(pinned.get(), "") : std::nullopt;
        if (!file || !(file->stx_attributes & STATX_ATTR_ENCRYPTED) ||
            !devices_.contains(makedev(file->stx_dev_major, file->stx_dev_minor)) ||
            !(S_ISREG(file->stx_mode) || S_ISDIR(file->stx_mode))) {
            return Hold::Nothing;
        }
        const Fd opened(
            open(concat("/proc/self/fd/", pinned.get()).c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
        // A lease that the holder has taken refuses the open, and must not hide the file.
        if (opened ? key_of_file(opened.get()) != key_ : errno != EWOULDBLOCK) return Hold::Nothing;
        return S_ISDIR(file->stx_mode) ? Hold::Directory : Hold::File;
    }

    void examine_files(pid_t pid) {
        Hold most = Hold::Nothing;
        for (const char* links : {"/exe", "/map_files/*", "/task/*/cwd", "/task/*/root", "/fd/*"}) {
            for (const std::string& link : files_matching(concat("/proc/", pid, links))) {
                most = std::max(most, hold_of(Fd(open(link.c_str(), O_PATH | O_CLOEXEC))));
            }
        }
        if (most == Hold::Nothing) return;
        (most == Hold::File ? holders_.of_files : holders_.of_directories).insert(describe_process(pid));
    }

    // A mount holds the directory that it shows, and the one that it is mounted in.
    void examine_mounts(pid_t pid) {
        const Fd root(open(concat("/proc/", pid, "/root").c_str(), O_PATH | O_CLOEXEC));
        const auto is_held = [&](std::string_view path) {
            return hold_of(open_beneath(root.get(), concat('.', path).c_str(), O_PATH, false)) !=
                   Hold::Nothing;
        };
        const auto mounts = mounts_of(concat(pid));
        for (const Mount& mount : mounts) {
            const auto above = std::ranges::find(mounts, mount.parent_id, &Mount::id);
            const bool is_on_our_disk = above != mounts.end() && devices_.contains(above->device);
            const bool holds = (devices_.contains(mount.device) && is_held(mount.point)) ||
                               (is_on_our_disk && is_held(paths::parent_of(mount.point)));
            if (holds && points_.insert(mount.point).second) {
                holders_.of_files.insert(
                    concat("the mount on ", mount.point, ", as ", describe_process(pid), " sees it"));
            }
        }
    }

    const KeyId& key_;
    const std::set<dev_t>& devices_;
    std::set<std::string> points_;
    KeyHolders holders_;
};

}  // namespace

std::string KeyHolders::describe() const {
    constexpr size_t kMostNamed = 5;
    const std::set<std::string>& all = of_files.empty() ? of_directories : of_files;
    if (all.empty()) return "something that /proc does not show, such as a loop device or a detached mount";
    const std::vector named(all.begin(), std::next(all.begin(), std::min(all.size(), kMostNamed)));
    return concat(join(named, ", and "),
                  all.size() > kMostNamed ? concat(", and ", all.size() - kMostNamed, " more") : "");
}

Result<KeyHolders> find_key_holders(const KeyId& key, const std::set<dev_t>& devices) {
    return HolderFinder(key, devices).find();
}

}  // namespace multiuser
