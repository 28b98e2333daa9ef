#include "multiuserctl/host/tree_walk.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <linux/btrfs_tree.h>
#include <linux/magic.h>
#include <mntent.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/vfs.h>

#include <algorithm>
#include <memory>

#include "common/base/paths.h"
#include "multiuserctl/host/this_process.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

// Deeper levels give up their descriptors, and are found again through "..".
constexpr size_t kLevelsKeptOpen = 32;
constexpr int kAttempts = 20;

struct WalkLevel {
    Fd fd;
    ino_t inode = 0;
    std::vector<std::string> pending;  // The last one is being visited.
};

Result<WalkLevel> enter(Fd directory) {
    struct stat found = {};
    if (fstat(directory.get(), &found) != 0) return fail_errno("cannot examine");
    auto names = list_names(directory.get());
    if (!names && !names.is_missing()) return names.error();
    return WalkLevel{std::move(directory), found.st_ino, names ? names.take() : std::vector<std::string>()};
}

// A name that is renamed during the listing can come twice.
void put_in_order(std::vector<std::string>& names) {
    std::ranges::sort(names);
    names.erase(std::unique(names.begin(), names.end()), names.end());
}

Status reopen_parent(const WalkLevel& child, WalkLevel& parent) {
    parent.fd = Fd(openat(child.fd.get(), "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    struct stat found = {};
    if (parent.fd && fstat(parent.fd.get(), &found) == 0 && found.st_ino == parent.inode) return {};
    return fail_with(EAGAIN, "a directory was moved meanwhile");
}

// The entry is gone, or is no longer the plain directory that it was.
bool was_swapped(int code) {
    return code == ENOENT || code == ENOTDIR || code == ELOOP;
}

Status walk_once(std::vector<WalkLevel>& levels, TreeVisitor& visitor) {
    while (levels.size() > 1 || !levels.back().pending.empty()) {
        WalkLevel& level = levels.back();
        if (level.pending.empty()) {
            WalkLevel& parent = levels[levels.size() - 2];
            if (!parent.fd) TRY(reopen_parent(level, parent));
            levels.pop_back();
            TRY(visitor.leave(parent.fd.get(), parent.pending.back()));
            parent.pending.pop_back();
            continue;
        }
        const std::string& name = level.pending.back();
        if (TRY(visitor.visit(level.fd.get(), name))) {
            if (Fd child = open_beneath(level.fd.get(), name.c_str(), O_RDONLY | O_DIRECTORY, true)) {
                TRY(visitor.enter(child.get(), name));
                if (levels.size() > kLevelsKeptOpen) level.fd = Fd();
                levels.push_back(TRY(enter(std::move(child))));
                if (visitor.goes_by_name()) put_in_order(levels.back().pending);
                continue;
            }
            if (errno == EXDEV) {
                if (TRY(visitor.meet_mount(level.fd.get(), name))) continue;
            } else if (!was_swapped(errno)) {
                return fail_errno("cannot open");
            }
        }
        level.pending.pop_back();
    }
    return {};
}

std::string position(const Directory& top, const std::vector<WalkLevel>& levels) {
    constexpr size_t kLevelsShown = 8;
    std::string path;
    for (size_t depth = 0; depth < levels.size() && !levels[depth].pending.empty(); ++depth) {
        if (depth == kLevelsShown) return top.path_of(path + "/...");
        path += concat(depth > 0 ? "/" : "", levels[depth].pending.back());
    }
    return top.path_of(path);
}

// A mount on a directory that is bound elsewhere too shows in both places, and either keeps it busy.
void detach_other_views(int parent, const std::string& name) {
    const auto ours = examine_entry(parent, "");
    const std::unique_ptr<FILE, int (*)(FILE*)> table(setmntent("/proc/self/mounts", "re"), endmntent);
    std::vector<std::string> points;
    while (const mntent* mount = table && ours && has_private_mounts() ? getmntent(table.get()) : nullptr) {
        if (paths::base_name(mount->mnt_dir) == name) points.emplace_back(mount->mnt_dir);
    }
    for (const std::string& point : points) {
        const Fd other(open(std::string(paths::parent_of(point)).c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
        const auto found = other ? examine_entry(other.get(), "") : std::nullopt;
        if (found && ours && found->stx_ino == ours->stx_ino && found->stx_dev_major == ours->stx_dev_major &&
            found->stx_dev_minor == ours->stx_dev_minor) {
            umount2(concat("/proc/self/fd/", other.get(), '/', name).c_str(), MNT_DETACH | UMOUNT_NOFOLLOW);
        }
    }
}

class Deleter : public TreeVisitor {
public:
    explicit Deleter(const std::string& path) : progress_("deleting " + path) {}

    Result<bool> visit(int parent, const std::string& name) override {
        progress_.advance();
        while (unlinkat(parent, name.c_str(), 0) != 0 && errno != ENOENT) {
            if (errno == EISDIR) {
                unlock_snapshot(parent, name);
                return true;
            }
            if (errno != EBUSY) return fail_errno("cannot delete");
            TRY(detach_mount(parent, name));
        }
        return false;
    }

    Status leave(int parent, const std::string& name) override {
        if (unlinkat(parent, name.c_str(), AT_REMOVEDIR) == 0 || errno == ENOENT) return {};
        if (errno == EBUSY) {
            detach_other_views(parent, name);
            if (unlinkat(parent, name.c_str(), AT_REMOVEDIR) == 0) return {};
        }
        if (errno == ENOTEMPTY || errno == ENOTDIR) return fail_with(EAGAIN, "something keeps writing there");
        return fail_errno("cannot delete");
    }

    Result<bool> meet_mount(int parent, const std::string& name) override {
        TRY(detach_mount(parent, name));
        return true;
    }

private:
    Progress progress_;
};

}  // namespace

Status walk_tree(const Directory& top, const std::vector<std::string>& names, TreeVisitor& visitor) {
    for (int attempt = 1;; ++attempt) {
        std::vector<WalkLevel> levels;
        levels.push_back({Fd(fcntl(top.fd(), F_DUPFD_CLOEXEC, 0)), 0, names});
        const Status walked = walk_once(levels, visitor);
        if (walked) return {};
        if (walked.error().system_error != EAGAIN || attempt == kAttempts || !visitor.may_restart()) {
            return walked.error().within(position(top, levels));
        }
    }
}

std::optional<struct statx> examine_entry(int parent, const std::string& name) {
    struct statx entry = {};
    const int flags = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC | AT_EMPTY_PATH;
    if (statx(parent, name.c_str(), flags, STATX_BASIC_STATS | STATX_BTIME, &entry) != 0) return std::nullopt;
    return entry;
}

Status detach_mount(int parent, const std::string& name) {
    if (!has_private_mounts()) return fail("something is mounted there").advise("unmount it");
    const std::string path = concat("/proc/self/fd/", parent, '/', name);
    if (umount2(path.c_str(), MNT_DETACH | UMOUNT_NOFOLLOW) != 0) return fail_errno("cannot unmount");
    detach_other_views(parent, name);
    return {};
}

void unlock_snapshot(int parent, const std::string& name) {
    const auto entry = examine_entry(parent, name);
    if (!entry || entry->stx_ino != BTRFS_FIRST_FREE_OBJECTID) return;
    const Fd top = open_beneath(parent, name.c_str(), O_RDONLY | O_DIRECTORY, true);
    struct statfs filesystem = {};
    if (!top || fstatfs(top.get(), &filesystem) != 0) return;
    uint64_t writable = 0;
    if (static_cast<uint32_t>(filesystem.f_type) == BTRFS_SUPER_MAGIC) {
        ioctl(top.get(), BTRFS_IOC_SUBVOL_SETFLAGS, &writable);
    }
}

Status delete_tree(const Directory& parent, const std::string& name) {
    Deleter deleter(parent.path_of(name));
    return walk_tree(parent, {name}, deleter);
}

}  // namespace multiuser
