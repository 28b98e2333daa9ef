#include "multiuserctl/host/processes.h"

#include <sys/syscall.h>

#include <algorithm>
#include <csignal>

#include "common/login/user_runtime.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/host/this_process.h"

namespace multiuser {
namespace {

constexpr int kGraceMilliseconds = 2000;
constexpr int kKillMilliseconds = 10000;
constexpr useconds_t kPollMicroseconds = 2000;

struct Process {
    pid_t pid;
    uint32_t uid;
};

std::string_view status_field(std::string_view status, std::string_view label) {
    take(status, status.find(label));
    skip(status, label);
    return trim(take_field(status, '\n'));
}

// By its real or saved UID, as kill(2) goes. A root daemon that has only borrowed the effective one is left
// alone.
std::optional<uint32_t> owner_in(const UidSet& uids, pid_t pid) {
    const auto status = read_file(concat("/proc/", pid, "/status"));
    if (!status || pid == getpid()) return std::nullopt;
    // A zombie is dead, unless other threads have outlived the first.
    if (status_field(*status, "\nState:").starts_with('Z') && status_field(*status, "\nThreads:") == "1") {
        return std::nullopt;
    }
    std::string_view ids = status_field(*status, "\nUid:");
    const std::string_view real = take_word(ids);
    take_word(ids);
    for (const std::string_view id : {real, take_word(ids)}) {
        const auto uid = static_cast<uint32_t>(parse_integer(id).value_or(0));
        if (uids.contains(uid)) return uid;
    }
    return std::nullopt;
}

Result<std::vector<Process>> find_processes(const UidSet& uids) {
    const Directory proc = TRY(Directory::open("/proc"));
    if (!proc.has("self")) return fail("/proc is not mounted, so processes cannot be found");
    std::vector<Process> found;
    for (const std::string& name : TRY(proc.list())) {
        const auto pid = static_cast<pid_t>(parse_integer(name).value_or(0));
        if (const auto uid = pid > 0 ? owner_in(uids, pid) : std::nullopt) found.push_back({pid, *uid});
    }
    return found;
}

// The descriptor pins one process, and `is_still_meant` is asked after that, so a reused pid is safe.
void send_signal(pid_t pid, int number, auto is_still_meant) {
    const Fd pidfd = open_pidfd(pid);
    if (pidfd && is_still_meant()) syscall(SYS_pidfd_send_signal, pidfd.get(), number, nullptr, 0);
}

// kill(-1) as that UID reaches all its processes at once, which no amount of forking can outrun.
// The real UID lies past the last block, so that they cannot stop the killer in turn. It differs for
// each user, or two killers would reach each other. A container may not have it.
Status kill_all_of(const UidSet& uids, uint32_t uid) {
    const uid_t nameless = (UserId::kMax + 1) * kBlockSize + uids.user().value();
    TRY(run_in_child([&]() -> Result<std::string> {
        if (setresuid(nameless, uid, nameless) != 0 && setresuid(uid, uid, uid) != 0) {
            return fail_errno("cannot become UID ", uid);
        }
        // With CAP_KILL, which inherited securebits could keep, this would kill the whole host.
        TRY(drop_capabilities());
        kill(-1, SIGKILL);
        return "";
    }));
    return {};
}

Result<std::vector<OpenLogin>> find_logins(const UserRuntime& runtime, const UidSet& uids) {
    auto logins = TRY(runtime.open_logins());
    std::erase_if(logins, [&](const OpenLogin& login) { return !uids.contains(login.uid); });
    return logins;
}

}  // namespace

Status end_processes(const UidSet& uids) {
    // The sudo that started us may be among them, and passes its signals on.
    signal(SIGTERM, SIG_IGN);
    stop_user_managers(uids);

    std::set<uint32_t> owners;
    std::ranges::copy_if(uids.likely, std::inserter(owners, owners.end()),
                         [&](uint32_t uid) { return uids.contains(uid); });
    const auto polite = TRY(find_processes(uids));
    for (const Process& process : polite) {
        owners.insert(process.uid);
        // An interactive shell ignores TERM, and a stopped process cannot act on it.
        for (const int number : {SIGTERM, SIGHUP, SIGCONT}) {
            send_signal(process.pid, number, [&] { return owner_in(uids, process.pid).has_value(); });
        }
    }
    const Deadline grace(kGraceMilliseconds);
    for (const Process& process : polite) {
        const Fd pidfd = open_pidfd(process.pid);
        if (pidfd && owner_in(uids, process.pid)) await_exit(pidfd, grace);
    }

    const UserRuntime runtime = TRY(UserRuntime::open(uids.user()));
    const Deadline closing(kGraceMilliseconds);
    for (const Deadline deadline(kKillMilliseconds);; usleep(kPollMicroseconds)) {
        // Logins first: one that is still open may be about to start its shell.
        const auto logins = TRY(find_logins(runtime, uids));
        for (const uint32_t uid : owners) TRY(kill_all_of(uids, uid));
        const auto left = TRY(find_processes(uids));
        if (left.empty() && logins.empty()) return {};
        if (deadline.passed()) {
            return fail("process ", left.empty() ? logins.front().holder : left.front().pid,
                        " does not end, even when killed");
        }
        for (const Process& process : left) owners.insert(process.uid);
        for (const OpenLogin& login : logins) {
            if (closing.passed()) send_signal(login.holder, SIGKILL, [&] { return runtime.is_held(login); });
        }
    }
}

}  // namespace multiuser
