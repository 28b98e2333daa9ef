#include "multiuserctl/verbs/usage.h"

#include <sys/statvfs.h>

#include "common/base/paths.h"
#include "multiuserctl/features/limits/control_groups.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/output/table.h"
#include "multiuserctl/tree/disk_use.h"
#include "multiuserctl/tree/volumes.h"
#include "multiuserctl/verbs/lookup.h"

namespace multiuser {
namespace {

Result<std::vector<UserEntry>> own_user(const Context& context, const Snapshot& snapshot,
                                        const Arguments& arguments) {
    const auto self = our_account(snapshot.index(), getuid());
    if (self && self->identity.kind() == Kind::Login &&
        TRY(find_user(context, snapshot, arguments.find("--user"))).id == self->user.id) {
        return std::vector{self->user};
    }
    return fail("list usage needs root, except for a person's own user").advise("run it with sudo");
}

// Under a quota the kernel knows the whole figure. Without one, a person can count only what they can read.
Result<DiskUse> measure_own_disk_use(const Index& index, const UserEntry& user) {
    const std::string homes = path_of_place(index, user.id, kHomesPlace);
    if (struct statvfs quota = {}; user.limits.disk != 0 && statvfs(homes.c_str(), &quota) == 0 &&
                                   quota.f_blocks * quota.f_frsize <= user.limits.disk) {
        return DiskUse{(quota.f_blocks - quota.f_bfree) * quota.f_frsize};
    }
    note("without root, this counts your home and your storage, but not your apps' homes");
    return measure_readable({path_of_place(index, user.id, kShell), concat(paths::kEmulated, '/', user.id)});
}

}  // namespace

Result<Table> usage_table(const Context& context, const Snapshot& snapshot, const Arguments& arguments) {
    if (snapshot.is_attached()) {
        return fail("list usage is for the host's own users").advise("use du on an attached tree");
    }
    const bool is_root = geteuid() == 0;
    const auto tree = DataTree::open_as_it_is(std::string(snapshot.index().settings().data_dir));
    if (is_root && !tree) return tree.error();
    Table table{{"user", "login", "disk", "files", "disk_limit", "memory", "memory_limit", "tasks",
                 "task_limit", "cpu_limit"}};
    const auto count = [](std::optional<int64_t> number) { return number ? number_cell(*number) : Cell(); };
    const auto size = [&](std::optional<int64_t> bytes) {
        return bytes && !arguments.has("--json") ? text_cell(size_of(*bytes)) : count(bytes);
    };
    const auto limit = [](uint64_t number) {
        return number != 0 ? std::optional(static_cast<int64_t>(number)) : std::nullopt;
    };
    for (const UserEntry& user : TRY((is_root ? chosen_users : own_user)(context, snapshot, arguments))) {
        if (!context.caller.may_manage(user)) continue;
        const auto [bytes, files] =
            TRY(is_root ? measure_disk_use(*tree, user.id) : measure_own_disk_use(snapshot.index(), user));
        const Limits& limits = user.limits;
        // A user without limits has no single control group to measure.
        const ProcessUse use = limits.binds_processes() ? measure_process_use(user.id) : ProcessUse();
        table.rows.push_back({{number_cell(user.id.value()), optional_cell(user.login), size(bytes),
                               is_root || files != 0 ? count(files) : Cell(), size(limit(limits.disk)),
                               size(use.memory), size(limit(limits.memory)), count(use.tasks),
                               count(limit(limits.tasks)), count(limit(limits.cpu))}});
    }
    return table;
}

}  // namespace multiuser
