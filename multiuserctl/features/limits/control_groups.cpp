#include "multiuserctl/features/limits/control_groups.h"

#include <fcntl.h>

#include "common/os/clock.h"
#include "common/os/directory.h"
#include "multiuserctl/host/drop_in.h"
#include "multiuserctl/host/system_bus.h"
#include "multiuserctl/host/systemd.h"

namespace multiuser {
namespace {

constexpr const char* kGroupsTop = "/sys/fs/cgroup";
constexpr const char* kSystemdName = "org.freedesktop.systemd1";
constexpr int kMovingMilliseconds = 15000;
constexpr useconds_t kMovingPollMicroseconds = 1000;
constexpr uint64_t kCpuPeriodMicroseconds = 100000;

// User 0's number would be a host account's.
std::string slice_stem(UserId user) {
    return user == kOwner ? "multiuser" : concat("user-", uid_of(user, kShell));
}

std::string group_path(UserId user) {
    return is_systemd_running() ? concat(kGroupsTop, "/user.slice/", slice_stem(user), ".slice")
                                : concat(kGroupsTop, "/multiuser/", user);
}

Status write_control(const std::string& path, std::string_view value) {
    const Fd file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
    return file ? write_all(file.get(), value).within(path) : fail_errno(path);
}

std::vector<std::string_view> controllers_for(const Limits& limits) {
    std::vector<std::string_view> names;
    for (const auto& [name, limit] :
         {std::pair("memory", limits.memory), {"pids", limits.tasks}, {"cpu", limits.cpu}}) {
        if (limit != 0) names.emplace_back(name);
    }
    return names;
}

Status limit_slice(UserId user, const Limits& limits) {
    std::string text = limits.binds_processes() ? "# Written by multiuserctl set-limits.\n[Slice]\n" : "";
    if (limits.memory != 0) text += concat("MemoryMax=", limits.memory, "\nMemorySwapMax=0\n");
    if (limits.tasks != 0) text += concat("TasksMax=", limits.tasks, '\n');
    if (limits.cpu != 0) text += concat("CPUQuota=", limits.cpu, "%\n");
    // systemd reads a slice's drop-ins in the order of their names, and the last one wins, wherever it lies.
    // Earlier releases used a name that the host's own could follow.
    const std::string folder = concat("/run/systemd/system/", slice_stem(user), ".slice.d/");
    const bool is_new = TRY(write_drop_in(folder + "zz-multiuser.conf", text));
    const bool had_old = TRY(write_drop_in(folder + "50-multiuser.conf", ""));
    return is_new || had_old ? reload_systemd() : Status();
}

Status limit_own_group(UserId user, const Limits& limits) {
    const std::string path = group_path(user);
    if (!limits.binds_processes() && (rmdir(path.c_str()) == 0 || errno != EBUSY)) return {};
    TRY(Directory::open_trusted(path, true));
    for (const std::string_view controller : controllers_for(limits)) {
        for (const char* above : {"", "/multiuser"}) {
            TRY(write_control(concat(kGroupsTop, above, "/cgroup.subtree_control"), concat('+', controller)));
        }
    }
    const auto set = [&](const char* file, uint64_t limit, const std::string& value) {
        Status written = write_control(concat(path, '/', file), limit != 0 ? value : "max");
        return written.is_missing() && (limit == 0 || value == "0") ? Status() : written;
    };
    TRY(set("memory.max", limits.memory, concat(limits.memory)));
    TRY(set("memory.swap.max", limits.memory, "0"));
    TRY(set("pids.max", limits.tasks, concat(limits.tasks)));
    return set("cpu.max", limits.cpu,
               concat(limits.cpu * kCpuPeriodMicroseconds / 100, ' ', kCpuPeriodMicroseconds));
}

}  // namespace

Status require_controllers(const Limits& limits) {
    const auto offered = read_file(concat(kGroupsTop, "/cgroup.controllers"));
    for (const std::string_view controller : controllers_for(limits)) {
        if (!offered || !lists_word(*offered, controller)) {
            return fail("that limit cannot be enforced, since ", kGroupsTop, " is not cgroup v2 with the ",
                        controller, " controller")
                .advise("mount cgroup v2 there, or leave that limit out");
        }
    }
    return {};
}

Status apply_process_limits(UserId user, const Limits& limits) {
    TRY(require_controllers(limits));
    return is_systemd_running() ? limit_slice(user, limits) : limit_own_group(user, limits);
}

Status require_limits_in_force(UserId user, const Limits& limits) {
    if (!is_systemd_running()) return {};
    const std::string object =
        concat("/org/freedesktop/systemd1/unit/user_2d", uid_of(user, kShell), "_2eslice");
    for (const auto& [property, wanted] : {std::pair("MemoryMax", limits.memory),
                                           {"TasksMax", limits.tasks},
                                           {"CPUQuotaPerSecUSec", limits.cpu * 10000}}) {
        if (wanted == 0) continue;
        const SystemBus bus = TRY(SystemBus::connect());
        BusReply answer = TRY(bus.get({kSystemdName, object, "org.freedesktop.systemd1.Slice", property}));
        uint64_t in_force = 0;
        TRY(answer.read("v", "t", &in_force));
        if (in_force != wanted) {
            return fail("one of the host's drop-ins overrides user ", user, "'s ", property)
                .advise("find it with: systemctl cat ", slice_stem(user), ".slice");
        }
    }
    return {};
}

Status place_login(UserId user, AppId account, pid_t process) {
    if (!is_systemd_running()) return write_control(group_path(user) + "/cgroup.procs", concat(process));
    // The login goes in a slice beneath the person's. logind and polkit would take a process directly in the
    // person's slice for the person's own.
    const std::string slice =
        concat(slice_stem(user), '-', is_app(account) ? concat('a', account.value() - kFirstApp) : "shell",
               ".slice");
    const std::string scope = concat("multiuser-", process, '-', milliseconds_now(CLOCK_BOOTTIME), ".scope");
    // A property takes three values: its name, its type and its value. The last 0 is an empty list of other
    // units.
    const auto start = [&](auto... more) {
        const auto properties = static_cast<unsigned>(3 + sizeof...(more) / 3);
        return call_on_bus({kSystemdName, "/org/freedesktop/systemd1", "org.freedesktop.systemd1.Manager",
                            "StartTransientUnit"},
                           "ssa(sv)a(sa(sv))", scope.c_str(), "fail", properties, "PIDs", "au", 1U,
                           static_cast<uint32_t>(process), "Slice", "s", slice.c_str(), "CollectMode", "s",
                           "inactive-or-failed", more..., 0U);
    };
    // By default, systemd ends a whole scope when the kernel kills one of its processes for memory. An older
    // systemd does not, and refuses the property.
    if (!start("OOMPolicy", "s", "continue")) TRY(start());
    for (const Deadline deadline(kMovingMilliseconds); !deadline.passed(); usleep(kMovingPollMicroseconds)) {
        if (TRY(read_file(concat("/proc/", process, "/cgroup"))).find(scope) != std::string::npos) return {};
    }
    return fail("systemd did not move the login into ", slice);
}

ProcessUse measure_process_use(UserId user) {
    const auto number_in = [&](const char* file) {
        const auto text = read_file(group_path(user) + file);
        return text ? parse_integer(trim(*text)) : std::nullopt;
    };
    return {number_in("/memory.current"), number_in("/pids.current")};
}

}  // namespace multiuser
