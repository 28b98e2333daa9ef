#include "common/os/process.h"

#include <linux/capability.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "common/identity/ids.h"
#include "common/os/child.h"
#include "common/os/directory.h"
#include "common/os/fd.h"
#include "common/text/scan.h"

namespace multiuser {

std::optional<int64_t> start_time_of(pid_t pid) {
    constexpr size_t kThreads = 17;
    constexpr size_t kStartTime = 19;
    const auto text = read_file(concat("/proc/", pid, "/stat"));
    if (!text) return std::nullopt;
    // The program's name comes before these, and may hold anything.
    std::string_view rest = *text;
    take(rest, rest.rfind(')') + 1);
    std::array<std::string_view, kStartTime + 1> fields;
    for (std::string_view& field : fields) field = take_word(rest);

    const auto ticks = parse_integer(fields[kStartTime]);
    if (!ticks || (fields.front() == "Z" && fields[kThreads] == "1")) return std::nullopt;
    return *ticks * 1000 / sysconf(_SC_CLK_TCK);
}

uint64_t own_pid_namespace() {
    struct stat file = {};
    return stat("/proc/self/ns/pid", &file) == 0 ? file.st_ino : 0;
}

Result<std::vector<int>> open_descriptors() {
    std::vector<int> descriptors;
    for (const std::string& name : TRY(TRY(Directory::open("/proc/self/fd")).list())) {
        descriptors.push_back(static_cast<int>(parse_integer(name).value_or(-1)));
    }
    return descriptors;
}

void close_all_but(const std::vector<int>& kept) {
    const auto all = open_descriptors();
    for (const int descriptor : all ? *all : std::vector{STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        if (std::ranges::count(kept, descriptor) == 0) close(descriptor);
    }
}

bool has_any_process(uint32_t uid) {
    errno = 0;
    getpriority(PRIO_USER, uid);
    return errno != ESRCH;
}

// The real UID lies past the last block, so that they cannot stop the killer in turn. It differs for
// each user, or two killers would reach each other. A container may not have it.
Status signal_all_of(uint32_t uid, int number) {
    const uid_t nameless = (UserId::kMax + 1) * kBlockSize + uid / kBlockSize;
    TRY(run_in_child([&]() -> Result<std::string> {
        if (setresuid(nameless, uid, nameless) != 0 && setresuid(uid, uid, uid) != 0) {
            return fail_errno("cannot become UID ", uid);
        }
        // With CAP_KILL, which inherited securebits could keep, kill(-1) would end every process on the host.
        __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
        std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
        if (syscall(SYS_capset, &header, none.data()) != 0) return fail_errno("cannot drop capabilities");
        kill(-1, number);
        return "";
    }));
    return {};
}

}  // namespace multiuser
