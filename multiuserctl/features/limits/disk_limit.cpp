#include "multiuserctl/features/limits/disk_limit.h"

#include <fcntl.h>
#include <linux/dqblk_xfs.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <linux/quota.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/vfs.h>

#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

bool project_quotactl(const Directory& directory, int command, uint32_t project, void* data) {
    // quotactl_fd, from Linux 5.14, has one number on every architecture but MIPS and Alpha.
#ifdef SYS_quotactl_fd
    constexpr long kCall = SYS_quotactl_fd;
#else
    constexpr long kCall = 443;
#endif
    return syscall(kCall, directory.fd(), QCMD(static_cast<unsigned>(command), PRJQUOTA), project, data) == 0;
}

bool set_quota(const DataTree& tree, UserId user, uint64_t bytes) {
    if_dqblk quota{};
    quota.dqb_bhardlimit = (bytes + QIF_DQBLKSIZE - 1) / QIF_DQBLKSIZE;
    quota.dqb_valid = QIF_BLIMITS;
    return project_quotactl(tree.homes(), Q_SETQUOTA, block_start(user), &quota);
}

Status set_project(int file, UserId user, bool is_directory) {
    fsxattr attributes{};
    if (ioctl(file, FS_IOC_FSGETXATTR, &attributes) == 0) {
        attributes.fsx_projid = block_start(user);
        if (is_directory) attributes.fsx_xflags |= FS_XFLAG_PROJINHERIT;
        if (ioctl(file, FS_IOC_FSSETXATTR, &attributes) == 0) return {};
    }
    return fail_errno("cannot bring it under the quota");
}

bool is_in_project(const Directory& directory, UserId user) {
    fsxattr attributes{};
    return ioctl(directory.fd(), FS_IOC_FSGETXATTR, &attributes) == 0 &&
           attributes.fsx_projid == block_start(user);
}

class ProjectJoiner : public TreeVisitor {
public:
    explicit ProjectJoiner(UserId user) : user_(user), progress_(concat("limiting user ", user)) {}

    Result<bool> visit(int parent, const std::string& name) override {
        progress_.advance();
        const auto entry = examine_entry(parent, name);
        if (!entry || !S_ISREG(entry->stx_mode)) return entry && S_ISDIR(entry->stx_mode);
        if (const Fd file = open_beneath(parent, name.c_str(), O_RDONLY, true)) {
            TRY(set_project(file.get(), user_, false));
        }
        return false;
    }

    Status enter(int directory, const std::string& /*name*/) override {
        return set_project(directory, user_, true);
    }
    Status leave(int /*parent*/, const std::string& /*name*/) override { return {}; }

private:
    UserId user_;
    Progress progress_;
};

}  // namespace

Status require_project_quotas(const DataTree& tree) {
    if (TRY(tree.homes().status()).st_dev != TRY(tree.storage().status()).st_dev) {
        return fail(tree.homes().path(), " and ", tree.storage().path(),
                    " are on two filesystems, so no one quota can cover both")
            .advise("put both on one, or give the user a volume of its own");
    }
    fs_quota_statv state{};
    state.qs_version = FS_QSTATV_VERSION1;
    if (project_quotactl(tree.homes(), Q_XGETQSTATV, 0, &state) && (state.qs_flags & FS_QUOTA_PDQ_ENFD)) {
        return {};
    }
    struct statfs filesystem = {};
    const bool is_ext4 =
        fstatfs(tree.homes().fd(), &filesystem) == 0 && filesystem.f_type == EXT4_SUPER_MAGIC;
    return fail(tree.homes().path(), " has no project quotas, so a disk limit cannot be enforced")
        .advise(is_ext4 ? "unmount it, run: tune2fs -O project,quota " + device_of(tree.homes()) +
                              ", and mount it with prjquota"
                        : "use ext4 or XFS, mounted with prjquota");
}

Status join_project(const Directory& directory, UserId user) {
    return set_project(directory.fd(), user, true).within(directory.path());
}

Status apply_disk_limit(const DataTree& tree, const UserFacts& user) {
    TRY(require_project_quotas(tree));
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        const Directory own = TRY(top->child(concat(user.id)));
        if (own.is_mount_root()) {
            return fail(own.path(), " is a filesystem of its own, whose size is its limit");
        }
        if (is_in_project(own, user.id)) continue;
        // The top comes last, so that a walk which was cut short is done again.
        ProjectJoiner joiner(user.id);
        TRY(walk_tree(own, TRY(own.list()), joiner));
        TRY(join_project(own, user.id));
    }
    return set_quota(tree, user.id, user.limits.disk) ? Status()
                                                      : fail_errno("cannot set user ", user.id, "'s quota");
}

Status lift_disk_limit(const DataTree& tree, UserId user) {
    return set_quota(tree, user, 0) || !require_project_quotas(tree)
               ? Status()
               : fail_errno("cannot lift user ", user, "'s quota");
}

}  // namespace multiuser
