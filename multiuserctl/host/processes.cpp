#include "multiuserctl/host/processes.h"

#include <sys/syscall.h>

#include <algorithm>
#include <csignal>

#include "common/login/user_runtime.h"
#include "common/os/process.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/systemd.h"

namespace multiuser {
namespace {

constexpr int kGraceMilliseconds = 2000;
constexpr int kKillMilliseconds = 10000;
constexpr int kArrivalMilliseconds = 1000;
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

struct ProcessIds {
    uint32_t real, effective, saved;

    [[nodiscard]] bool include_roots() const { return real == 0 || effective == 0 || saved == 0; }
};

std::optional<ProcessIds> ids_of(pid_t pid) {
    const auto status = read_file(concat("/proc/", pid, "/status"));
    if (!status || pid == getpid()) return std::nullopt;
    // A zombie is dead, unless other threads have outlived the first.
    if (status_field(*status, "\nState:").starts_with('Z') && status_field(*status, "\nThreads:") == "1") {
        return std::nullopt;
    }
    std::string_view ids = status_field(*status, "\nUid:");
    const auto next_id = [&] { return static_cast<uint32_t>(parse_integer(take_word(ids)).value_or(0)); };
    return ProcessIds{next_id(), next_id(), next_id()};
}

// By its real or saved UID, as kill(2) goes: a root daemon that has only borrowed the effective one is left
// alone. In a user namespace, by who made that.
std::optional<uint32_t> owner_in(const UidSet& uids, pid_t pid) {
    const auto ids = ids_of(pid);
    // pam_keyinit lends the account's UID to a login that is arriving or leaving.
    if (!ids || (uids.confined && ids->include_roots())) return std::nullopt;
    if (const auto maker = namespace_maker(pid)) return uids.may_signal(*maker) ? maker : std::nullopt;
    for (const uint32_t uid : {ids->real, ids->saved}) {
        if (uids.may_signal(uid)) return uid;
    }
    return std::nullopt;
}

Result<std::vector<Process>> find_processes(const UidSet& uids) {
    std::vector<Process> found;
    for (const pid_t pid : TRY(list_processes())) {
        if (const auto uid = owner_in(uids, pid)) found.push_back({pid, *uid});
    }
    return found;
}

// The descriptor pins one process, and `is_still_meant` is asked after that, so a reused pid is safe.
void send_signal(pid_t pid, int number, auto is_still_meant) {
    const Fd pidfd = open_pidfd(pid);
    if (pidfd && is_still_meant()) syscall(SYS_pidfd_send_signal, pidfd.get(), number, nullptr, 0);
}

// Where a login has stalled with the UID on loan, the rest are only stopped, so that /proc shows them.
Status catch_all_of(const UidSet& uids, uint32_t uid) {
    std::vector<Fd> borrowers;
    for (const pid_t pid : uids.confined ? TRY(list_processes()) : std::vector<pid_t>()) {
        const auto ids = ids_of(pid);
        if (ids && ids->real == uid && ids->include_roots()) borrowers.push_back(open_pidfd(pid));
    }
    TRY(signal_all_of(uid, borrowers.empty() ? SIGKILL : SIGSTOP));
    for (const Fd& login : borrowers) syscall(SYS_pidfd_send_signal, login.get(), SIGCONT, nullptr, 0);
    return {};
}

Result<std::vector<OpenLogin>> find_logins(const UserRuntime& runtime, const UidSet& uids) {
    auto logins = TRY(runtime.open_logins());
    std::erase_if(logins, [&](const OpenLogin& login) { return !uids.spans(login.uid); });
    return logins;
}

// Returns the UIDs that had any.
Result<std::set<uint32_t>> ask_to_end(const UidSet& uids) {
    std::set<uint32_t> owners;
    const auto found = TRY(find_processes(uids));
    for (const Process& process : found) {
        owners.insert(process.uid);
        // An interactive shell ignores TERM, and a stopped process cannot act on it.
        for (const int number : {SIGTERM, SIGHUP, SIGCONT}) {
            send_signal(process.pid, number, [&] { return owner_in(uids, process.pid).has_value(); });
        }
    }
    const Deadline grace(kGraceMilliseconds);
    for (const Process& process : found) {
        const Fd pidfd = open_pidfd(process.pid);
        if (pidfd && owner_in(uids, process.pid)) await_exit(pidfd, grace);
    }
    return owners;
}

// A login's process that has dropped its lock may be a daemon that serves others too. It is not killed, and
// only stops counting as a login.
Status end_login(const UserRuntime& runtime, const OpenLogin& login) {
    if (!login.holds_lock) return runtime.withdraw(login);
    send_signal(login.holder, SIGKILL, [&] { return runtime.is_held(login); });
    return {};
}

pid_t parent_of(pid_t pid) {
    const auto status = read_file(concat("/proc/", pid, "/status"));
    return static_cast<pid_t>(status ? parse_integer(status_field(*status, "\nPPid:")).value_or(0) : 0);
}

std::string program_of(pid_t pid) {
    const auto process = Directory::open(concat("/proc/", pid));
    auto program = process ? process->read_link("exe") : process.error();
    return program ? program.take() : "";
}

}  // namespace

Result<bool> has_started_program(const OpenLogin& login) {
    for (const pid_t pid : TRY(list_processes())) {
        const auto ids = ids_of(pid);
        if (!ids || ids->real != login.uid || ids->include_roots()) continue;
        if (pid == login.holder) return true;
        // sshd forks a copy of itself as the account even after the session has been refused.
        if (program_of(pid) == program_of(login.holder)) continue;
        for (pid_t above = parent_of(pid); above > 1; above = parent_of(above)) {
            if (above == login.holder) return true;
        }
    }
    return false;
}

Status end_processes(const UidSet& uids) {
    // The sudo that started us may be among them, and passes its signals on.
    signal(SIGTERM, SIG_IGN);
    stop_user_managers(uids);
    std::set<uint32_t> owners = TRY(ask_to_end(uids));
    owners.insert(uids.likely.begin(), uids.likely.end());

    const UserRuntime runtime = TRY(UserRuntime::open(*uids.users().begin()));
    const Deadline closing(kGraceMilliseconds);
    // kill(-1) cannot spare a login that is arriving, so it is kept for what outlasts being killed by pid.
    const Deadline sparing(uids.confined ? kArrivalMilliseconds : 0);
    for (const Deadline deadline(kKillMilliseconds);; usleep(kPollMicroseconds)) {
        // Logins first: one that is still open may be about to start its shell.
        const auto logins = TRY(find_logins(runtime, uids));
        bool may_hide = false;
        for (const uint32_t uid : owners) {
            if (!uids.contains(uid) || !has_any_process(uid)) continue;
            may_hide = !sparing.passed();
            if (!may_hide) TRY(catch_all_of(uids, uid));
        }
        const auto left = TRY(find_processes(uids));
        if (left.empty() && logins.empty() && !may_hide) return {};
        if (deadline.passed() && !may_hide) {
            return fail("process ", left.empty() ? logins.front().holder : left.front().pid,
                        " does not end, even when killed")
                .advise(
                    "it may be waiting for a disk or a file server, so mend that and run the command again");
        }
        for (const Process& process : left) {
            owners.insert(process.uid);
            send_signal(process.pid, SIGKILL, [&] { return owner_in(uids, process.pid).has_value(); });
        }
        for (const OpenLogin& login : logins) {
            if (closing.passed()) TRY(end_login(runtime, login));
        }
    }
}

Result<bool> is_app_running(const UidSet& app) {
    return std::ranges::any_of(TRY(find_processes(app)), [](const Process& process) {
        return program_of(process.pid) != "/usr/bin/dbus-daemon";
    });
}

}  // namespace multiuser
