#include "multiuserctl/features/limits/row.h"

#include "multiuserctl/features/limits/changing.h"
#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/features/limits/disk_limit.h"
#include "multiuserctl/features/limits/guest_disk.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

// The maker may be able to log in as the new user, so making one must be no way to escape one's own limits.
Status plan_limits(UserRecord& record, const Lineage& lineage) {
    const Limits& defaults = lineage.settings.default_limits;
    record.limits = defaults;
    if (lineage.maker && lineage.parent) record.limits.tighten_to(lineage.parent->limits);
    if (lineage.maker) record.limits.tighten_to(lineage.maker->limits);
    if (record.has_own_disk() && record.limits.disk < kSmallestGuestDisk) {
        return fail("the guest would get ",
                    record.limits.disk == defaults.disk ? "default_disk" : "your disk limit",
                    ", and its disk must be 16M or more")
            .advise("ask root");
    }
    return defaults == Limits() ? Status()
                                : require_enforceable(lineage.settings, record).within("the default limits");
}

Status change_limits(const Family& family, const UserFacts& wanted) {
    const Limits& before = family.user().limits;
    if (wanted.limits.disk != before.disk) TRY(limit_disk(family, wanted));
    return wanted.limits != before ? limit_processes(before, wanted) : Status();
}

bool has_quota(const UserFacts& user) {
    return user.limits.disk != 0 && !user.has_own_disk();
}

Status mount_own_disk(const DataTree& tree, const UserFacts& user, const Furnish& furnish) {
    return user.has_own_disk() ? mount_guest_disk(tree, user, furnish) : Status();
}

// A directory that already holds files joins at the next start, which walks them all.
Status put_under_quota(const Directory& directory, const UserFacts& user) {
    return has_quota(user) && TRY(directory.list()).empty() ? join_project(directory, user.id) : Status();
}

// The limit may have been lifted since the disk was made, so the record is not asked.
Status unmount_own_disk(const DataTree& tree, const UserFacts& user) {
    return unmount_guest_disk(tree, user.id);
}

Status enforce_quota(const Family& family, const UserFacts& member) {
    return has_quota(member) ? apply_disk_limit(*TRY(family.tree()), member) : Status();
}

Status lift_limits(const Family& family, const UserFacts& member) {
    if (member.limits.disk != 0) TRY(lift_disk_limit(*TRY(family.tree()), member.id));
    return member.limits.binds_processes() ? apply_process_limits(member.id, {}) : Status();
}

Status mention_old_limits(const Restoration& restoration) {
    if (restoration.original.limits != Limits()) {
        note("its limits were the other host's; give it new ones with: multiuserctl set-limits");
    }
    return {};
}

Status check_limits(const Examination& examination) {
    for (const auto& [id, user] : examination.catalog->users) {
        if (const Status enforced = require_enforceable(examination.context.settings, user); !enforced) {
            examination.problem(concat("user ", id, " cannot log in: ", enforced.error().message()),
                                "mend that, or lift the limit with: multiuserctl set-limits");
        }
    }
    return {};
}

Status add_check_of_limits(std::vector<NamedCheck>& checks) {
    checks.push_back({"limits", Needs::OwnRegistry, check_limits, "each one that is set can be enforced"});
    return {};
}

Status count_limits_as_loss(const Family& family, Losses& losses) {
    if (family.user().limits != Limits()) losses.lesser.emplace_back("its limits");
    return {};
}

}  // namespace

const Feature kLimitsFeature{
    .plan = plan_limits,
    .create = kNothing,
    .reach_files = kNothing,
    .mount = mount_own_disk,
    .furnish = put_under_quota,
    .furnish_home = kNothing,
    .unmount = unmount_own_disk,
    .open_files = kNothing,
    .confirm_login = kNothing,
    .close_files = kNothing,
    .start = enforce_quota,
    .end_processes = kNothing,
    .stop = kNothing,
    .stop_at_logout = kNothing,
    .wipe = kNothing,
    .check_change = require_enforceable,
    .change = change_limits,
    .rename = kNothing,
    .check_removal = kNothing,
    .keep = kNothing,
    .remove = lift_limits,
    .bring_back = kNothing,
    .clear_app = kNothing,
    .uninstall_app = kNothing,
    .import_account = kNothing,
    .check_export = count_limits_as_loss,
    .back_up = kNothing,
    .restore = mention_old_limits,
    .follow_changes = kNothing,
    .resume = kNothing,
    .find_chores = kNothing,
    .examine = add_check_of_limits,
    .repair_list = kNothing,
};

}  // namespace multiuser
