#include "multiuserctl/host/hosts_view.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "common/base/paths.h"
#include "common/login/mount_view.h"

namespace multiuser {
namespace {

constexpr std::array kViewNamespaces{"ipc", "net", "mnt"};
using Namespaces = std::array<Fd, kViewNamespaces.size()>;

bool is_same_file(const std::string& one, const std::string& other) {
    struct stat first = {};
    struct stat second = {};
    return stat(one.c_str(), &first) == 0 && stat(other.c_str(), &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

bool is_as_init_sees_it(const char* path) {
    return access(path, F_OK) != 0 || is_same_file(path, concat("/proc/1/root", path));
}

// A chroot with an index of its own is a host of its own.
bool is_inits_host() {
    return is_same_file(paths::kPublishedDir, concat("/proc/1/root", paths::kPublishedDir));
}

bool has_private_view() {
    return is_inits_host() &&
           (!std::ranges::all_of(std::array{"/tmp", "/var/tmp", "/dev/shm"}, is_as_init_sees_it) ||
            !is_same_file("/proc/self/ns/ipc", "/proc/1/ns/ipc"));
}

Namespaces namespaces_of(const char* process) {
    Namespaces all;
    for (size_t kind = 0; kind < all.size(); ++kind) {
        all[kind] =
            Fd(open(concat("/proc/", process, "/ns/", kViewNamespaces[kind]).c_str(), O_RDONLY | O_CLOEXEC));
    }
    return all;
}

Status join_namespaces(const Namespaces& all) {
    for (const Fd& one : all) {
        if (setns(one.get(), 0) != 0) {
            return fail_errno("this login has a /tmp of its own, and cannot reach the host's");
        }
    }
    return {};
}

}  // namespace

Status enter_hosts_view(const std::string& data_dir) {
    return is_inits_host() && is_as_init_sees_it(data_dir.c_str()) ? join_namespaces(namespaces_of("1"))
                                                                   : Status();
}

Status in_hosts_view(const std::function<Status()>& work) {
    if (!has_private_view()) return work();
    const Namespaces own = namespaces_of("self");
    const Fd root(open("/", O_PATH | O_CLOEXEC));
    const Fd here(open(".", O_PATH | O_CLOEXEC));
    TRY(join_namespaces(namespaces_of("1")));
    const auto view = MountView::enter(Sharing::CutOff);
    Status outcome = view ? work() : view.error();
    TRY(join_namespaces(own));
    if (fchdir(root.get()) != 0 || chroot(".") != 0 || fchdir(here.get()) != 0) {
        return fail_errno("cannot return to this login's view");
    }
    return outcome;
}

}  // namespace multiuser
