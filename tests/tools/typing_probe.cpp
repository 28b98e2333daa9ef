// Tries each way to push a character into the controlling terminal, and prints those that are not forbidden.
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

namespace {

void report(const char* way, long result) {
    if (result >= 0 || errno != EPERM) std::printf("open: %s\n", way);
}

}  // namespace

int main() {
    const int terminal = open("/dev/tty", O_RDWR);
    if (terminal < 0) return 1;
    const char blank = ' ';
    report("plain", ioctl(terminal, TIOCSTI, &blank));
    report("paste", ioctl(terminal, TIOCLINUX, &blank));
#ifdef __x86_64__
    report("upper-half", syscall(SYS_ioctl, terminal, TIOCSTI | 1UL << 32, &blank));
    std::fflush(stdout);
    // In a child, which a kernel with no 32-bit calls kills.
    if (fork() == 0) {
        void* low = mmap(nullptr, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
        int result = 54;
        asm volatile("int $0x80" : "+a"(result) : "b"(terminal), "c"(TIOCSTI), "d"(low) : "memory");
        errno = -result;
        report("32-bit", result);
        return 0;
    }
    wait(nullptr);
#endif
    std::puts("tried");
}
