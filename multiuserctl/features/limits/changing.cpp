#include "multiuserctl/features/limits/changing.h"

#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/features/limits/disk_limit.h"
#include "multiuserctl/features/limits/special_files.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/output/report.h"

namespace multiuser {

Status require_enforceable(const Settings& settings, const UserFacts& user) {
    if (user.limits.binds_processes()) TRY(require_controllers(user.limits));
    if (user.limits.disk == 0 || user.has_own_disk()) return {};
    return require_project_quotas(TRY(DataTree::open_as_it_is(settings.data_dir)));
}

Status limit_disk(const Family& family, const UserFacts& user) {
    const DataTree& tree = *TRY(family.tree());
    if (user.limits.disk == 0) return lift_disk_limit(tree, user.id);
    TRY(require_project_quotas(tree));
    TRY(require_files_in_reach(family.settings(), user));
    const UserDirectories directories = TRY(UserDirectories::open(tree.data_dir(), user));
    for (const std::string& name : TRY(directories.homes.list())) {
        if (directories.homes.is_mount_root(name) || directories.homes.read_link(name)) {
            return fail(directories.homes.path_of(name),
                        " lies elsewhere, where the quota could not cover it");
        }
    }
    // The wider of the two limits applies for the moment, because copies of special files need room of their
    // own.
    UserFacts wider = family.user();
    if (wider.limits.disk != 0) wider.limits.disk = std::max(wider.limits.disk, user.limits.disk);
    Status joined = apply_disk_limit(tree, wider);
    for (const Directory* top : {&directories.homes, &directories.storage}) {
        if (joined) joined = bring_special_files_into_project(*top, directories.homes, user.id);
    }
    const Status limited = apply_disk_limit(tree, joined ? user : family.user());
    return joined ? limited : joined;
}

Status limit_processes(const Limits& before, const UserFacts& user) {
    if (!user.limits.binds_processes() && !before.binds_processes()) return {};
    TRY(apply_process_limits(user.id, user.limits));
    if (!before.binds_processes() && state_of(user.id) != State::Shutdown) {
        note("what user ", user.id,
             " is running now may be outside the limits until: multiuserctl stop-user ", user.id);
    }
    return {};
}

}  // namespace multiuser
