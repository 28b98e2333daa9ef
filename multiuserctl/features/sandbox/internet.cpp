#include "multiuserctl/features/sandbox/internet.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/rtnetlink.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <syslog.h>
#include <array>
#include <csignal>

#include "common/login/user_runtime.h"
#include "common/os/process.h"
#include "multiuserctl/features/sandbox/firewall.h"
#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr const char* kSlirp = "/usr/bin/slirp4netns";
constexpr const char* kTunnelDevice = "/dev/net/tun";
constexpr int kConnectingMilliseconds = 10000;
// The last of a user's ids for isolated processes. Nobody can log in as it, and stop-user ends its processes.
constexpr uint32_t kHelperId = kBlockSize - 1;

std::string nft_path() {
    for (const char* path : {"/usr/sbin/nft", "/sbin/nft", "/usr/bin/nft"}) {
        if (is_runnable(path)) return path;
    }
    return "";
}

Status write_setting(const std::string& path, std::string_view value) {
    const Fd file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
    return file ? write_all(file.get(), value).within(path) : fail_errno(path);
}

// Root makes and owns the user namespace, in which the helper's UID alone has any rights. So the helper can
// enter the network namespace without being root, and the app can change nothing there.
struct BoxNetwork {
    Fd users, network;

    static Result<BoxNetwork> make(uint32_t helper) {
        Pipe made = TRY(Pipe::open());
        const pid_t holder = fork();
        if (holder < 0) return fail_errno("cannot fork");
        if (holder == 0) {
            if (unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0 && write_all(made.writer.get(), "y")) pause();
            _exit(EXIT_FAILURE);
        }
        made.writer = Fd();
        const auto open_made = [&]() -> Result<BoxNetwork> {
            const std::string process = concat("/proc/", holder, '/');
            if (char answer = 0; read(made.reader.get(), &answer, 1) != 1) {
                return fail("cannot make a user and a network namespace");
            }
            for (const char* map : {"uid_map", "gid_map"}) {
                TRY(write_setting(process + map, concat("0 ", helper, " 1")));
            }
            BoxNetwork box{Fd(open((process + "ns/user").c_str(), O_RDONLY | O_CLOEXEC)),
                           Fd(open((process + "ns/net").c_str(), O_RDONLY | O_CLOEXEC))};
            if (!box.users || !box.network) return fail_errno(process, "ns");
            return box;
        };
        auto box = open_made();
        kill(holder, SIGKILL);
        TRY(reap(holder));
        return box;
    }

    Status inside(const std::function<Status()>& work) const {
        TRY(run_in_child([&]() -> Result<std::string> {
            if (setns(network.get(), CLONE_NEWNET) != 0) return fail_errno("cannot enter the box's network");
            TRY(work());
            return "";
        }));
        return {};
    }
};

Status load_firewall(const BoxNetwork& box, const std::string& rules) {
    return box.inside([&] { return run_program({nft_path(), rules}, Deadline(kConnectingMilliseconds)); });
}

Status tune_network() {
    // A name server on the host's loopback is redirected, and IPv6 is to work from the first moment.
    TRY(write_setting("/proc/sys/net/ipv4/conf/all/route_localnet", "1"));
    for (const char* name : {"accept_dad", "router_solicitation_delay"}) {
        static_cast<void>(write_setting(concat("/proc/sys/net/ipv6/conf/default/", name), "0"));
    }
    return {};
}

// The helper lives for as long as the returned descriptor is open.
Result<Fd> start_helper(const BoxNetwork& box) {
    Pipe ready = TRY(Pipe::open());
    Pipe lifeline = TRY(Pipe::open());
    const pid_t helper = fork();
    if (helper < 0) return fail_errno("cannot fork");
    if (helper == 0) {
        const Fd nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
        for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nothing.get(), stream);
        const auto passed_on = [](const Fd& descriptor) { return dup(descriptor.get()); };
        if (setgroups(0, nullptr) == 0 && setns(box.users.get(), CLONE_NEWUSER) == 0 &&
            setresgid(0, 0, 0) == 0 && setresuid(0, 0, 0) == 0) {
            static_cast<void>(execute({kSlirp, "--configure", "--mtu=65520", "--enable-ipv6",
                                       "--disable-host-loopback", "--enable-sandbox", "--enable-seccomp",
                                       concat("--ready-fd=", passed_on(ready.writer)),
                                       concat("--exit-fd=", passed_on(lifeline.reader)), "--netns-type=path",
                                       concat("/proc/self/fd/", passed_on(box.network)), "tap0"}));
        }
        _exit(EXIT_FAILURE);
    }
    ready.writer = Fd();
    pollfd watched{ready.reader.get(), POLLIN, 0};
    if (char answer = 0;
        poll(&watched, 1, kConnectingMilliseconds) <= 0 || read(watched.fd, &answer, 1) != 1) {
        return fail(kSlirp, " did not start");
    }
    return std::move(lifeline.writer);
}

Result<Fd> watch_routes() {
    Fd changes(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, NETLINK_ROUTE));
    const sockaddr_nl groups{.nl_family = AF_NETLINK, .nl_groups = RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE};
    if (bind(changes.get(), reinterpret_cast<const sockaddr*>(&groups), sizeof groups) != 0) {
        return fail_errno("cannot watch the host's routes");
    }
    return changes;
}

Fd any_process_in(const Fd& network) {
    struct stat wanted = {};
    const auto processes = fstat(network.get(), &wanted) == 0 ? list_processes() : Error{};
    for (const pid_t pid : processes ? *processes : std::vector<pid_t>()) {
        struct stat found = {};
        if (stat(concat("/proc/", pid, "/ns/net").c_str(), &found) != 0 || found.st_ino != wanted.st_ino) {
            continue;
        }
        if (Fd process = open_pidfd(pid)) return process;
    }
    return {};
}

// Returning cuts the box off, which is also the safe answer to any failure.
Status keep_firewall_current(const BoxNetwork& box, const Fd& changes, std::string rules, Fd user) {
    while (user) {
        std::array<pollfd, 2> watched{{{changes.get(), POLLIN, 0}, {user.get(), POLLIN, 0}}};
        poll(watched.data(), watched.size(), -1);
        if (watched[1].revents != 0) user = any_process_in(box.network);
        if (watched[0].revents == 0) continue;
        while (recv(changes.get(), nullptr, 0, 0) >= 0 || errno == ENOBUFS) {
        }
        if (std::string now = TRY(firewall_rules()); now != std::exchange(rules, now)) {
            TRY(load_firewall(box, rules));
        }
    }
    return {};
}

}  // namespace

Status require_internet_tools() {
    if (!is_runnable(kSlirp) || nft_path().empty()) {
        return fail("the permission internet needs slirp4netns and nftables").advise("install them");
    }
    struct stat device = {};
    if (stat(kTunnelDevice, &device) == 0 && (device.st_mode & S_IROTH) && (device.st_mode & S_IWOTH)) {
        return {};
    }
    return fail("the permission internet needs ", kTunnelDevice, ", with mode 0666")
        .advise("as root, run: modprobe tun");
}

Status connect_login(UserId user, pid_t login) {
    TRY(require_internet_tools());
    const uint32_t helper = block_start(user) + kHelperId;
    if (const auto holder = TRY(host_holder_of(helper))) {
        return fail("the network helper's UID, ", helper, ", belongs to ", *holder);
    }
    Fd login_process = open_pidfd(login);
    const Fd changes = TRY(watch_routes());
    const BoxNetwork box = TRY(BoxNetwork::make(helper));
    const std::string rules = TRY(firewall_rules());
    TRY(box.inside(tune_network));
    TRY(load_firewall(box, rules).within("cannot set up the box's firewall"));
    const Fd lifeline = TRY(start_helper(box));

    const pid_t keeper = fork();
    if (keeper < 0) return fail_errno("cannot fork");
    if (keeper == 0) {
        closelog();
        close_all_but({login_process.get(), changes.get(), box.network.get(), lifeline.get()});
        for (int stream = 0; stream <= STDERR_FILENO; ++stream) open("/dev/null", O_RDWR);
        const Status kept = keep_firewall_current(box, changes, rules, std::move(login_process));
        if (!kept) log_line("a box has lost its network: " + kept.error().message());
        _exit(kept ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    const std::string link = UserRuntime::path_of_network(user, login);
    unlink(link.c_str());
    return symlink(concat("/proc/", keeper, "/fd/", box.network.get()).c_str(), link.c_str()) == 0
               ? Status()
               : fail_errno(link);
}

}  // namespace multiuser
