#include "multiuserctl/host/this_process.h"

#include <fcntl.h>
#include <grp.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <array>
#include <csignal>
#include <memory>

#include "common/login/mount_view.h"
#include "common/os/fd.h"
#include "multiuserctl/libraries/capabilities.h"

namespace multiuser {
namespace {

constexpr std::array kTerminalStops{SIGTSTP, SIGTTIN, SIGTTOU};

Fd original_mounts;
// Entering a namespace also moves to its root, which is not ours in a chroot.
Fd original_root;

// A person owns the cgroups under their user manager, and could freeze or kill us there while we hold a
// lock. A container's root cgroup takes no processes, but the one that its init is in does.
void leave_delegated_cgroup() {
    const auto ours = read_file("/proc/self/cgroup");
    if (!ours || ours->find("/user@") == std::string::npos) return;
    for (const char* top : {"/sys/fs/cgroup", "/sys/fs/cgroup/unified", "/sys/fs/cgroup/systemd"}) {
        for (const char* place : {"/cgroup.procs", "/init.scope/cgroup.procs"}) {
            const Fd members(open(concat(top, place).c_str(), O_WRONLY | O_CLOEXEC));
            if (members && write_all(members.get(), "0")) break;
        }
    }
}

}  // namespace

void resist_suspension() {
    leave_delegated_cgroup();
    for (const int number : kTerminalStops) signal(number, SIG_IGN);
}

void heed_terminal_stops() {
    for (const int number : kTerminalStops) signal(number, SIG_DFL);
}

void become_steady() {
    umask(022);
    sigset_t none{};
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, nullptr);
    signal(SIGCHLD, SIG_DFL);
    // None of these may cut a change short.
    for (const int number : {SIGHUP, SIGPIPE, SIGXFSZ}) signal(number, SIG_IGN);
    const rlimit unlimited{RLIM_INFINITY, RLIM_INFINITY};
    setrlimit(RLIMIT_FSIZE, &unlimited);

    // Without the right to unshare, as in most containers, everything but unmounting still works.
    Fd before(open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC));
    original_root = Fd(open("/", O_PATH | O_DIRECTORY | O_CLOEXEC));
    if (before && MountView::enter(Sharing::CutOff)) original_mounts = std::move(before);
}

bool has_private_mounts() {
    return static_cast<bool>(original_mounts);
}

bool return_to_original_mounts() {
    return !original_mounts || (setns(original_mounts.get(), CLONE_NEWNS) == 0 &&
                                fchdir(original_root.get()) == 0 && chroot(".") == 0);
}

Status drop_capabilities() {
    const std::unique_ptr<std::remove_pointer_t<cap_t>, int (*)(void*)> none(cap_init(), cap_free);
    return none && cap_set_proc(none.get()) == 0 ? Status() : fail_errno("cannot drop capabilities");
}

Status act_as_account(uid_t uid, const std::vector<gid_t>& groups) {
    if (setgroups(groups.size(), groups.data()) != 0 || setegid(groups.front()) != 0 || seteuid(uid) != 0) {
        return fail_errno("cannot act as UID ", uid);
    }
    return drop_capabilities();
}

Status become_account(uid_t uid, const std::vector<gid_t>& groups) {
    const gid_t gid = groups.front();
    if (setgroups(groups.size(), groups.data()) != 0 || setresgid(gid, gid, gid) != 0 ||
        setresuid(uid, uid, uid) != 0) {
        return fail_errno("cannot become UID ", uid);
    }
    return drop_capabilities();
}

Status guard_memory() {
    const rlimit unlimited{RLIM_INFINITY, RLIM_INFINITY};
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA, RLIMIT_MEMLOCK}) setrlimit(resource, &unlimited);
    if (prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) != 0 || mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) != 0) {
        return fail_errno("cannot keep keys out of swap and core files");
    }
    return {};
}

}  // namespace multiuser
