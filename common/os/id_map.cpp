#include "common/os/id_map.h"

#include <fcntl.h>
#include <linux/mount.h>
#include <sched.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstddef>

namespace multiuser {
namespace {

std::string map_text(IdSwap swap) {
    std::string text;
    const auto add = [&](uint32_t inside, uint32_t outside, uint32_t count) {
        if (count > 0) text += concat(inside, ' ', outside, ' ', count, '\n');
    };
    const auto [low, high] = std::minmax(swap.on_disk, swap.seen);
    add(0, 0, low);
    add(low, high, 1);
    if (low != high) {
        add(low + 1, low + 1, high - low - 1);
        add(high, low, 1);
    }
    add(high + 1, high + 1, UINT32_MAX - high - 1);
    return text;
}

Result<Fd> fill_namespace(pid_t holder, const std::string& uids, const std::string& gids) {
    const std::string process = concat("/proc/", holder, '/');
    for (const auto& [name, text] : {std::pair("uid_map", &uids), std::pair("gid_map", &gids)}) {
        const Fd map(open((process + name).c_str(), O_WRONLY | O_CLOEXEC));
        if (!map) return fail_errno(process, name);
        TRY(write_all(map.get(), *text).within(process, name));
    }
    Fd user_namespace(open((process + "ns/user").c_str(), O_RDONLY | O_CLOEXEC));
    if (!user_namespace) return fail_errno(process, "ns/user");
    return user_namespace;
}

[[gnu::no_sanitize_address]] int exit_at_once(void* /*unused*/) {
    return 0;
}

// Running or a zombie, the child has its user namespace until it is reaped, so it is not waited for
// first. With no exit signal, the program around us can neither notice it nor reap it.
Result<Fd> make_namespace(const std::string& uids, const std::string& gids) {
    std::array<std::max_align_t, 64> stack{};
    sigset_t all{};
    sigset_t callers{};
    sigfillset(&all);
    // The child shares our memory, so it must not run one of the program's signal handlers.
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    const pid_t holder =
        clone(exit_at_once, stack.data() + stack.size(), CLONE_NEWUSER | CLONE_VM | CLONE_FILES, nullptr);
    pthread_sigmask(SIG_SETMASK, &callers, nullptr);
    if (holder < 0) return fail_errno("cannot make a user namespace");
    auto user_namespace = fill_namespace(holder, uids, gids);
    TEMP_FAILURE_RETRY(waitpid(holder, nullptr, __WCLONE));
    return user_namespace;
}

bool set_attributes(const Fd& mount, unsigned flags, mount_attr attributes) {
    return syscall(SYS_mount_setattr, mount.get(), "", AT_EMPTY_PATH | flags, &attributes,
                   sizeof attributes) == 0;
}

Status map_ids(const Fd& mount, const std::string& uids, const std::string& gids, Depth depth) {
    const Fd user_namespace = TRY(make_namespace(uids, gids));
    const mount_attr mapped{.attr_set = MOUNT_ATTR_IDMAP,
                            .userns_fd = static_cast<uint64_t>(user_namespace.get())};
    if ((depth == Depth::All && set_attributes(mount, AT_RECURSIVE, mapped)) ||
        set_attributes(mount, 0, mapped)) {
        return {};
    }
    return fail_errno("cannot make an idmapped mount");
}

constexpr uint64_t kPrivate = 1 << 18;

}  // namespace

Result<Fd> clone_mount(const Directory& source) {
    Fd mount(syscall(SYS_open_tree, source.fd(), "",
                     OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_EMPTY_PATH | AT_RECURSIVE));
    if (!mount) return fail_errno("cannot bind ", source.path());
    return mount;
}

Status make_follower(const Fd& mount) {
    // MS_SLAVE, whose header cannot be included beside <linux/mount.h> before glibc 2.37.
    constexpr uint64_t kSlave = 1 << 19;
    return set_attributes(mount, AT_RECURSIVE, {.propagation = kSlave})
               ? Status()
               : fail_errno("cannot cut a mount off");
}

Status make_read_only(const Fd& mount) {
    return set_attributes(mount, AT_RECURSIVE, {.attr_set = MOUNT_ATTR_RDONLY, .propagation = kPrivate})
               ? Status()
               : fail_errno("cannot make a mount read-only");
}

bool make_inert(const Fd& mount) {
    return set_attributes(mount, AT_RECURSIVE,
                          {.attr_set = MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV | MOUNT_ATTR_NOEXEC});
}

bool forbid_programs(const Fd& mount) {
    return set_attributes(mount, AT_RECURSIVE, {.attr_set = MOUNT_ATTR_NOEXEC});
}

Status swap_ids(const Fd& mount, IdSwap uids, IdSwap gids, Depth depth) {
    return map_ids(mount, map_text(uids), map_text(gids), depth);
}

Status map_only(const Fd& mount, IdSwap uids, IdSwap gids) {
    return map_ids(mount, concat(uids.on_disk, ' ', uids.seen, " 1\n"),
                   concat(gids.on_disk, ' ', gids.seen, " 1\n"), Depth::TopOnly);
}

Result<Fd> clone_alone(const Fd& source, const std::string& path) {
    Fd mount(syscall(SYS_open_tree, source.get(), "", OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_EMPTY_PATH));
    if (!mount ||
        !set_attributes(mount, 0,
                        {.attr_set = MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV, .propagation = kPrivate})) {
        return fail_errno("cannot bind ", path);
    }
    return mount;
}

bool attach_mount(const Fd& mount, int directory, const char* name) {
    return syscall(SYS_move_mount, mount.get(), "", directory, name,
                   MOVE_MOUNT_F_EMPTY_PATH | (*name ? 0 : MOVE_MOUNT_T_EMPTY_PATH)) == 0;
}

}  // namespace multiuser
