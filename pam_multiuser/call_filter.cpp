#include "pam_multiuser/call_filter.h"

#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <cstddef>
#include <vector>

namespace multiuser {
namespace {

// Each calling convention has its own numbers. Only the one that this module was built for is let through.
#if defined(__x86_64__) && !defined(__ILP32__)
constexpr uint32_t kOwnConvention = AUDIT_ARCH_X86_64;
#elif defined(__i386__)
constexpr uint32_t kOwnConvention = AUDIT_ARCH_I386;
#elif defined(__aarch64__)
constexpr uint32_t kOwnConvention = AUDIT_ARCH_AARCH64;
#elif defined(__arm__)
constexpr uint32_t kOwnConvention = AUDIT_ARCH_ARM;
#elif defined(__riscv) && __riscv_xlen == 64
constexpr uint32_t kOwnConvention = AUDIT_ARCH_RISCV64;
#elif defined(__powerpc64__) && defined(__LITTLE_ENDIAN__)
constexpr uint32_t kOwnConvention = AUDIT_ARCH_PPC64LE;
#else
constexpr uint32_t kOwnConvention = 0;
#endif

// Calls from fchmodat2 on are newer than these lists. Programs fall back when a call seems not to exist.
constexpr uint32_t kFirstUnknownCall = 452;
constexpr uint32_t kArmsOwnCalls = 0xf0000;
constexpr uint32_t kSetIdBits = S_ISUID | S_ISGID;
constexpr uint32_t kCreatingFlags = O_CREAT | (O_TMPFILE & ~O_DIRECTORY);

class CallFilter {
public:
    struct AnyBitOf {
        size_t argument;
        uint32_t bits;
    };

    CallFilter() {
        load(offsetof(seccomp_data, arch));
        jump(BPF_JEQ, kOwnConvention, 1, 0);
        answer(SECCOMP_RET_ERRNO | ENOSYS);
        load(offsetof(seccomp_data, nr));
        jump(BPF_JGE, kFirstUnknownCall, 0, 3);
        jump(BPF_JGE, kArmsOwnCalls, 0, 1);
        jump(BPF_JGE, 2 * kArmsOwnCalls, 0, 1);
        answer(SECCOMP_RET_ERRNO | ENOSYS);
    }

    // Refuses the call if all of the conditions hold.
    void refuse(long call, int error, std::initializer_list<AnyBitOf> conditions = {}) {
        auto left = static_cast<uint8_t>(2 * conditions.size() + 1);
        jump(BPF_JEQ, call, 0, left);
        for (const auto [argument, bits] : conditions) {
            load_argument(argument);
            jump(BPF_JSET, bits, 0, left -= 2);
        }
        answer(SECCOMP_RET_ERRNO | error);
        if (conditions.size() > 0) load(offsetof(seccomp_data, nr));
    }

    void allow_only(long call, std::initializer_list<uint32_t> first_arguments, int error) {
        auto left = static_cast<uint8_t>(first_arguments.size());
        jump(BPF_JEQ, call, 0, left + 2);
        load_argument(0);
        for (const uint32_t value : first_arguments) jump(BPF_JEQ, value, left--, 0);
        answer(SECCOMP_RET_ERRNO | error);
        load(offsetof(seccomp_data, nr));
    }

    // io_uring makes calls that no filter sees, and an overlay mount would copy a setuid file up.
    void refuse_ways_round() {
        refuse(SYS_io_uring_setup, ENOSYS);
        for (const long call : {SYS_mount, SYS_fsopen, SYS_move_mount}) refuse(call, EPERM);
    }

    Status install() && {
        if (kOwnConvention == 0) return fail("system calls cannot be filtered on this kind of processor");
        answer(SECCOMP_RET_ALLOW);
        const sock_fprog program{static_cast<unsigned short>(steps_.size()), steps_.data()};
        return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW, &program) == 0
                   ? Status()
                   : fail_errno("cannot filter system calls");
    }

private:
    void load(uint32_t offset) { steps_.push_back(BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)); }
    // The kernel reads these arguments as 32 bits, and each convention above is little-endian.
    void load_argument(size_t argument) { load(offsetof(seccomp_data, args) + argument * sizeof(uint64_t)); }
    void answer(uint32_t action) { steps_.push_back(BPF_STMT(BPF_RET | BPF_K, action)); }
    void jump(uint16_t test, uint32_t value, uint8_t if_true, uint8_t if_false) {
        steps_.push_back({static_cast<uint16_t>(BPF_JMP | test | BPF_K), if_true, if_false, value});
    }

    std::vector<sock_filter> steps_;
};

}  // namespace

Status filter_for_closed_box() {
    CallFilter filter;
    filter.refuse_ways_round();
    for (const long call :
         {SYS_add_key, SYS_bpf, SYS_fanotify_init, SYS_fspick, SYS_keyctl, SYS_open_by_handle_at,
          SYS_open_tree, SYS_perf_event_open, SYS_pivot_root, SYS_quotactl, SYS_request_key, SYS_setns,
          SYS_syslog, SYS_umount2, SYS_userfaultfd}) {
        filter.refuse(call, EPERM);
    }
    // A user namespace would open much more of the kernel. clone3 keeps its flags where no filter can look.
    for (const long call : {SYS_clone, SYS_unshare}) filter.refuse(call, EPERM, {{0, CLONE_NEWUSER}});
    filter.refuse(SYS_clone3, ENOSYS);
    for (const long call : {SYS_socket, SYS_socketpair}) {
        filter.allow_only(call, {AF_UNIX, AF_INET, AF_INET6, AF_NETLINK}, EAFNOSUPPORT);
    }
    return std::move(filter).install();
}

Status filter_for_loan() {
    CallFilter filter;
    filter.refuse_ways_round();
    filter.refuse(SYS_openat2, ENOSYS);
    filter.refuse(SYS_fchmod, EPERM, {{1, kSetIdBits}});
    filter.refuse(SYS_fchmodat, EPERM, {{2, kSetIdBits}});
    filter.refuse(SYS_mknodat, EPERM, {{2, kSetIdBits}});
    filter.refuse(SYS_openat, EPERM, {{2, kCreatingFlags}, {3, kSetIdBits}});
#ifdef SYS_open
    for (const long call : {SYS_chmod, SYS_creat, SYS_mknod}) filter.refuse(call, EPERM, {{1, kSetIdBits}});
    filter.refuse(SYS_open, EPERM, {{1, kCreatingFlags}, {2, kSetIdBits}});
#endif
    return std::move(filter).install();
}

}  // namespace multiuser
