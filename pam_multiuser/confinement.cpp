#include "pam_multiuser/confinement.h"

#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <vector>

namespace multiuser {
namespace {

// The strongest confinement that any thread of this program has entered.
std::atomic<Confinement> strongest_so_far = Confinement::None;
std::atomic<bool> has_forbidden_camera = false;

struct IoctlCall {
    uint32_t architecture;  // 0 for any.
    uint32_t number;
};

// A program may call by any convention that the kernel runs, whichever this module was built for.
#if defined(__x86_64__) || defined(__i386__)
constexpr uint32_t kX32 = 0x40000000;
constexpr IoctlCall kIoctlCalls[] = {
    {AUDIT_ARCH_X86_64, 16}, {AUDIT_ARCH_X86_64, kX32 | 514}, {AUDIT_ARCH_I386, 54}};
#elif defined(__aarch64__) || defined(__arm__)
constexpr IoctlCall kIoctlCalls[] = {{AUDIT_ARCH_AARCH64, 29}, {AUDIT_ARCH_ARM, 54}};
#elif defined(__mips__)
constexpr IoctlCall kIoctlCalls[] = {{0, 4054}, {0, 5015}, {0, 6015}};
#else
constexpr IoctlCall kIoctlCalls[] = {{0, SYS_ioctl}};
#endif

// The kernel ignores the request's upper half, so the filter must too.
constexpr uint32_t kRequestOffset =
    offsetof(seccomp_data, args[1]) + (std::endian::native == std::endian::big ? sizeof(uint32_t) : 0);

Status forbid_ioctls(uint32_t first, uint32_t second, std::string_view what) {
    const auto load = [](uint32_t offset) { return sock_filter BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset); };
    const auto answer = [](uint32_t action) { return sock_filter BPF_STMT(BPF_RET | BPF_K, action); };
    const auto skip_by = [](uint32_t value, uint8_t if_equal, uint8_t otherwise) {
        return sock_filter BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, if_equal, otherwise);
    };
    std::vector<sock_filter> steps;
    for (const auto [architecture, number] : kIoctlCalls) {
        steps.insert(steps.end(), {
                                      load(offsetof(seccomp_data, arch)),
                                      skip_by(architecture, 0, architecture == 0 ? 0 : 6),
                                      load(offsetof(seccomp_data, nr)),
                                      skip_by(number, 0, 4),
                                      load(kRequestOffset),
                                      skip_by(first, 1, 0),
                                      skip_by(second, 0, 1),
                                      answer(SECCOMP_RET_ERRNO | EPERM),
                                  });
    }
    steps.push_back(answer(SECCOMP_RET_ALLOW));
    const sock_fprog program{static_cast<unsigned short>(steps.size()), steps.data()};
    // Without SPEC_ALLOW, kernels before 5.16 also switch on costly defences against speculation.
    if (syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW, &program) != 0) {
        return fail_errno("cannot forbid ", what);
    }
    return {};
}

// The bounding set stays: this same process may have to start the teardown.
// Not through libcap: loading it would slow every login on the host, for these two calls.
Status drop_inheritable_capabilities() {
    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    if (syscall(SYS_capget, &header, sets.data()) != 0) return fail_errno("cannot read the capabilities");
    // The kernel keeps the ambient set within the inheritable one, so this empties both.
    for (auto& part : sets) part.inheritable = 0;
    if (syscall(SYS_capset, &header, sets.data()) != 0) {
        return fail_errno("cannot drop the inheritable capabilities");
    }
    return {};
}

}  // namespace

Status confine(Confinement level) {
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) return fail_errno("cannot set no_new_privs");
    strongest_so_far = std::max(strongest_so_far.load(), level);
    TRY(drop_inheritable_capabilities());
    // TIOCSTI pushes input into a terminal that the caller's shell will read, and TIOCLINUX pastes on a
    // console.
    return forbid_ioctls(TIOCSTI, TIOCLINUX, "typing into the terminal");
}

Status forbid_camera() {
    has_forbidden_camera = true;
    return forbid_ioctls(VIDIOC_QUERYCAP, VIDIOC_STREAMON, "the camera");
}

Status require_at_most(Confinement level, bool without_camera) {
    // A box is one app's, so not even another box can follow it.
    const bool is_too_strong = strongest_so_far > level || strongest_so_far == Confinement::Box;
    if (is_too_strong && prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1) {
        return fail("this program has served an app or the guest, and cannot shed their confinement")
            .advise("start this login from a new process");
    }
    if (has_forbidden_camera && !without_camera && prctl(PR_GET_SECCOMP, 0, 0, 0, 0) == SECCOMP_MODE_FILTER) {
        return fail("this program has served a user with no_camera, and cannot shed that")
            .advise("start this login from a new process");
    }
    return {};
}

}  // namespace multiuser
