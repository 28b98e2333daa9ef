#include "pam_multiuser/sandbox.h"

#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/socket.h>

#include "common/login/user_directories.h"
#include "common/login/user_runtime.h"
#include "common/os/process.h"
#include "pam_multiuser/helper.h"
#include "pam_multiuser/storage.h"

namespace multiuser {
namespace {

Status bind_over(const std::string& source, const std::string& target) {
    if (mount(source.c_str(), target.c_str(), nullptr, MS_BIND, nullptr) == 0) return {};
    return fail_errno("cannot mount on ", target);
}

Status mount_fresh(const char* type, const char* target, const char* options) {
    if (mount(type, target, type, MS_NOSUID | MS_NODEV | MS_NOEXEC, options) == 0) return {};
    return fail_errno("cannot mount a new ", target);
}

Status own_temporary_files(const BoxDirectories& directories) {
    TRY(bind_over(directories.of_this_boot + "/tmp", "/tmp"));
    TRY(bind_over(directories.of_this_boot + "/shm", "/dev/shm"));
    return bind_over(directories.lasting + "/var-tmp", "/var/tmp");
}

Status own_runtime_directory(const Transaction& transaction, const BoxDirectories& directories,
                             uint32_t uid) {
    const Directory all = TRY(cover("/run/user"));
    const std::string path = TRY(all.ensure(concat(uid), kPrivateDirectory)).path();
    TRY(bind_over(directories.of_this_boot + "/run", path));
    return transaction.set_variable("XDG_RUNTIME_DIR", path);
}

Status own_ipc(Permissions permissions) {
    if (unshare(CLONE_NEWIPC) != 0) return fail_errno("cannot make an IPC namespace");
    if (access("/dev/mqueue", F_OK) == 0) TRY(mount_fresh("mqueue", "/dev/mqueue", nullptr));
    if (!permissions.has(Permission::X11)) return {};
    // The X server would take a segment's number for one of the person's own. Programs fall back without.
    const Fd most(open("/proc/sys/kernel/shmmax", O_WRONLY | O_CLOEXEC));
    return most ? write_all(most.get(), "0") : fail_errno("cannot switch System V shared memory off");
}

Status loopback_only() {
    if (unshare(CLONE_NEWNET) != 0) return fail_errno("cannot make a network namespace");
    const Fd any(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    ifreq loopback{};
    std::strcpy(loopback.ifr_name, "lo");
    loopback.ifr_flags = IFF_UP;
    return ioctl(any.get(), SIOCSIFFLAGS, &loopback) == 0 ? Status()
                                                          : fail_errno("cannot bring the loopback up");
}

// Through an open directory, the app could reach the caller's files that no path of its own leads to. The
// calling program keeps its descriptors, and only does not pass them on.
Status leave_callers_directories(const std::string& home) {
    if (chdir(home.c_str()) != 0 && chdir("/") != 0) return fail_errno("cannot leave the caller's directory");
    for (const int descriptor : TRY(open_descriptors())) {
        // This fails with ENOTDIR for anything else, even on a FUSE mount that root may not examine.
        if (!Fd(openat(descriptor, ".", O_PATH | O_CLOEXEC)) && (errno == ENOTDIR || errno == EBADF)) {
            continue;
        }
        const bool is_withheld = descriptor > STDERR_FILENO
                                     ? fcntl(descriptor, F_SETFD, FD_CLOEXEC) == 0
                                     : dup2(Fd(open("/dev/null", O_RDWR | O_CLOEXEC)).get(), descriptor) >= 0;
        if (!is_withheld) return fail_errno("cannot withhold an open directory");
    }
    return {};
}

}  // namespace

Result<BoxDirectories> BoxDirectories::find(const Directory& homes, const Account& account,
                                            Permissions permissions) {
    const std::string box = box_name(account.identity.app());
    const std::string boot = concat(box, '/', TRY(name_of_this_boot(permissions)));
    // The runtime directory is made last, so it shows that the box is whole.
    TRY(homes.status(boot + "/run"));
    TRY(TRY(Directory::open("/run")).status("user"));
    return BoxDirectories{homes.path_of(box), homes.path_of(boot)};
}

Result<Fd> prepare_internet(const Transaction& transaction, const Account& account, Permissions permissions) {
    if (!permissions.has(Permission::Internet) || permissions.has(Permission::Network)) return Fd();
    TRY(run_multiuserctl(transaction, {"pam-connect", std::string(account.name.value())}));
    const std::string path = UserRuntime::path_of_network(account.user.id, getpid());
    Fd network(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!network || unlink(path.c_str()) != 0) return fail_errno(path);
    return network;
}

Status enter_box(const Transaction& transaction, const Account& account, const std::string& home,
                 const BoxDirectories& directories, Permissions permissions, const Fd& internet) {
    TRY(leave_callers_directories(home));
    TRY(own_temporary_files(directories));
    TRY(own_runtime_directory(transaction, directories, account.uid()));
    TRY(mount_fresh("proc", "/proc", "hidepid=2"));
    TRY(own_ipc(permissions));
    if (internet) {
        return setns(internet.get(), CLONE_NEWNET) == 0 ? Status() : fail_errno("cannot enter its network");
    }
    return permissions.has(Permission::Network) ? Status() : loopback_only();
}

}  // namespace multiuser
