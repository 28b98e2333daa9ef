#include "multiuserctl/features/limits/special_files.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/limits.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>

#include <array>
#include <cstdio>

#include "multiuserctl/features/limits/disk_limit.h"
#include "multiuserctl/host/tree_walk.h"

namespace multiuser {
namespace {

constexpr const char* kWorkshop = ".limiting";
constexpr const char* kTwins = "twins";
constexpr const char* kSwap = "swap";

// A twin is born in `twins`, which hands its project on, and is named after the old file's inode so that hard
// links stay one file. The swap goes through `workshop`, which takes files of any project.
class SpecialFileSwapper : public TreeVisitor {
public:
    SpecialFileSwapper(const Directory& workshop, const Directory& twins)
        : workshop_(workshop), twins_(twins) {}

    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        if (!entry || S_ISREG(entry->stx_mode) || S_ISDIR(entry->stx_mode)) {
            return entry && S_ISDIR(entry->stx_mode);
        }
        const Fd file = open_beneath(parent, name.c_str(), O_PATH | O_NOFOLLOW, true);
        struct stat old = {};
        if (!file || fstat(file.get(), &old) != 0) return false;
        const bool is_special =
            S_ISLNK(old.st_mode) || S_ISFIFO(old.st_mode) || (S_ISCHR(old.st_mode) && old.st_rdev == 0);
        if (is_special && is_outside_project(file)) TRY(swap(parent, name, file, old));
        return false;
    }

    Status leave(int /*parent*/, const std::string& /*name*/) override { return {}; }

private:
    // The kernel tells only by refusing a link.
    [[nodiscard]] bool is_outside_project(const Fd& file) const {
        if (linkat(file.get(), "", twins_.fd(), "trial", AT_EMPTY_PATH) != 0) return errno == EXDEV;
        unlinkat(twins_.fd(), "trial", 0);
        return false;
    }

    Status make_twin(const std::string& twin, const Fd& file, const struct stat& old) const {
        std::string buffer(XATTR_SIZE_MAX, '\0');
        const int twins = twins_.fd();
        const bool is_made = S_ISLNK(old.st_mode)
                                 ? readlinkat(file.get(), "", buffer.data(), PATH_MAX) > 0 &&
                                       symlinkat(buffer.c_str(), twins, twin.c_str()) == 0
                                 : mknodat(twins, twin.c_str(), old.st_mode & S_IFMT, 0) == 0;
        const std::array times{old.st_atim, old.st_mtim};
        if (!is_made || fchownat(twins, twin.c_str(), old.st_uid, old.st_gid, AT_SYMLINK_NOFOLLOW) != 0 ||
            utimensat(twins, twin.c_str(), times.data(), AT_SYMLINK_NOFOLLOW) != 0) {
            return fail_errno("cannot make it anew");
        }
        const std::string from = concat("/proc/self/fd/", file.get());
        const std::string to = concat("/proc/self/fd/", twins, '/', twin);
        for (const char* attribute : {"system.posix_acl_access", kLabelAttribute}) {
            const ssize_t size = getxattr(from.c_str(), attribute, buffer.data(), buffer.size());
            if (size > 0 && lsetxattr(to.c_str(), attribute, buffer.data(), size, 0) != 0) {
                return fail_errno("cannot copy ", attribute);
            }
        }
        return S_ISLNK(old.st_mode) || chmod(to.c_str(), old.st_mode & ALLPERMS) == 0
                   ? Status()
                   : fail_errno("cannot set the mode");
    }

    Status swap(int parent, const std::string& name, const Fd& file, const struct stat& old) const {
        const std::string twin = concat(old.st_ino, '.', old.st_mtim.tv_sec, '.', old.st_mtim.tv_nsec);
        if (!twins_.has(twin)) TRY(make_twin(twin, file, old));
        const auto exchange = [&] {
            return renameat2(workshop_.fd(), kSwap, parent, name.c_str(), RENAME_EXCHANGE) == 0;
        };
        struct stat directory = {};
        if (fstat(parent, &directory) != 0 ||
            linkat(twins_.fd(), twin.c_str(), workshop_.fd(), kSwap, 0) != 0) {
            return fail_errno("cannot bring it under the quota");
        }
        // The exchange fails if the file has just gone, or if its owner has given the directory another
        // project.
        if (!exchange()) return workshop_.remove(kSwap);
        // The file's owner may have put something else under that name at the last moment.
        if (TRY(workshop_.status(kSwap)).st_ino != old.st_ino && !exchange()) {
            return fail_errno("it changed meanwhile, and is now ", workshop_.path_of(kSwap));
        }
        const std::array times{directory.st_atim, directory.st_mtim};
        futimens(parent, times.data());
        return workshop_.remove(kSwap);
    }

    const Directory& workshop_;
    const Directory& twins_;
};

Status stop_handing_project_on(const Directory& directory) {
    fsxattr attributes{};
    if (ioctl(directory.fd(), FS_IOC_FSGETXATTR, &attributes) == 0) {
        attributes.fsx_xflags &= ~FS_XFLAG_PROJINHERIT;
        if (ioctl(directory.fd(), FS_IOC_FSSETXATTR, &attributes) == 0) return {};
    }
    return fail_errno(directory.path());
}

}  // namespace

Status bring_special_files_into_project(const Directory& top, const Directory& homes, UserId user) {
    auto names = TRY(top.list());
    std::erase(names, kWorkshop);
    const Directory workshop = TRY(homes.ensure(kWorkshop, kPrivateDirectory));
    TRY(stop_handing_project_on(workshop));
    if (const auto left = workshop.status(kSwap);
        left && (S_ISREG(left->st_mode) || S_ISDIR(left->st_mode))) {
        return fail(workshop.path_of(kSwap), " is the user's").advise("move it back to them");
    }
    for (const char* left : {kSwap, kTwins}) TRY(delete_tree(workshop, left));
    const Directory twins = TRY(workshop.ensure(kTwins, kPrivateDirectory));
    TRY(join_project(twins, user));
    SpecialFileSwapper swapper(workshop, twins);
    TRY(walk_tree(top, names, swapper));
    return delete_tree(homes, kWorkshop);
}

}  // namespace multiuser
