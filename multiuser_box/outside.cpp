#include "multiuser_box/outside.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/utsname.h>

#include <atomic>
#include <csignal>
#include <map>
#include <thread>

#include "common/os/child.h"
#include "common/os/process.h"
#include "multiuser_box/environment.h"
#include "multiuser_box/relay.h"
#include "multiuser_box/report.h"
#include "multiuser_box/security_context.h"
#include "multiuser_box/x11_cookie.h"

namespace multiuser {
namespace {

constexpr int kMostConnections = 200;

// Where the person's server listens, for each permission that the app has.
using Servers = std::map<Permission, std::string>;

// Empty unless it is a local one.
std::string x11_display_number() {
    const std::string display = variable("DISPLAY");
    std::string_view rest = display;
    skip(rest, "unix");
    const auto number = skip(rest, ":") ? take_number(rest) : std::nullopt;
    return number ? concat(*number) : "";
}

Servers find_servers(Permissions permissions) {
    const std::string runtime = variable("XDG_RUNTIME_DIR") + '/';
    const std::string wayland = variable("WAYLAND_DISPLAY", "wayland-0");
    std::string pulse = variable("PULSE_SERVER");
    if (pulse.starts_with("unix:")) pulse.erase(0, 5);
    Servers servers{{Permission::Wayland, wayland.starts_with('/') ? wayland : runtime + wayland},
                    {Permission::X11, "/tmp/.X11-unix/X" + x11_display_number()},
                    {Permission::Audio, pulse.starts_with('/') ? pulse : runtime + "pulse/native"}};
    std::erase_if(servers, [&](const auto& server) {
        return !permissions.has(server.first) || access(server.second.c_str(), F_OK) != 0;
    });
    return servers;
}

std::string persons_x11_cookie() {
    utsname host{};
    const auto authority = read_file(variable("XAUTHORITY", (variable("HOME") + "/.Xauthority").c_str()));
    return authority && uname(&host) == 0 ? find_x11_cookie(*authority, host.nodename, x11_display_number())
                                          : "";
}

// The relay takes new connections until su and all that it started have let go of the channel. It lasts until
// the last of those connections ends.
class Relays {
public:
    Relays(Servers servers, std::string package)
        : servers_(std::move(servers)), package_(std::move(package)) {}

    void serve(const Fd& channel) {
        const auto lifetime = Pipe::open();
        while (lifetime) {
            const Parcel parcel = receive_parcel(channel, 32);
            const auto permission = parse_permission(parcel.bytes);
            // The app is not trusted: it gets one socket for each thing that it was offered.
            if (!permission || parcel.descriptors.size() != 1 || !servers_.contains(*permission) ||
                listeners_.contains(*permission)) {
                break;
            }
            const auto context =
                permission == Permission::Wayland ? SecurityContext::find(servers_[*permission]) : nullptr;
            listeners_[*permission] = context ? Fd() : Fd(dup(parcel.descriptors.front().get()));
            if (context) context->give(parcel.descriptors.front(), lifetime->reader, package_);
            if (listeners_.size() == servers_.size()) break;
        }
        while (accept_next(channel)) {
        }
        listeners_.clear();
        for (int open = connections_; open > 0; open = connections_) connections_.wait(open);
    }

private:
    bool accept_next(const Fd& channel) {
        std::vector<pollfd> watched{{channel.get(), POLLRDHUP, 0}};
        for (const auto& [permission, listener] : listeners_) watched.push_back({listener.get(), POLLIN, 0});
        if (TEMP_FAILURE_RETRY(poll(watched.data(), watched.size(), -1)) < 0 ||
            watched.front().revents != 0) {
            return false;
        }
        for (size_t position = 0; auto& [permission, listener] : listeners_) {
            if (watched[++position].revents == 0) continue;
            Fd client(accept4(listener.get(), nullptr, nullptr, SOCK_CLOEXEC));
            if (!client) listener = Fd();
            if (!client || connections_ >= kMostConnections) continue;
            ++connections_;
            std::thread(&Relays::carry, this, permission, std::move(client)).detach();
        }
        return true;
    }

    void carry(Permission permission, const Fd& client) {
        const auto server = connect_to(servers_.at(permission));
        if (server && (permission != Permission::Audio || send_credentials_always(*server)) &&
            (permission != Permission::X11 || introduce_x11_client(client, *server, cookie_))) {
            relay(client, *server);
        }
        --connections_;
        connections_.notify_one();
    }

    Servers servers_;
    std::string package_;
    std::string cookie_ = servers_.contains(Permission::X11) ? persons_x11_cookie() : "";
    std::map<Permission, Fd> listeners_;
    std::atomic<int> connections_ = 0;
};

[[noreturn]] void become_relay(const Servers& servers, const std::string& package, const Fd& channel) {
    signal(SIGPIPE, SIG_IGN);
    const Fd nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nothing.get(), stream);
    // su is to be the parent of the login alone.
    if (setsid() >= 0 && chdir("/") == 0 && fork() == 0) {
        Relays relays(servers, package);
        relays.serve(channel);
        _exit(0);
    }
    _exit(0);
}

void explain_what_is_missing(Permissions permissions, const Servers& servers, const std::string& package) {
    const char* reason = getuid() == 0 ? "only the person's own run, without sudo, hands that over"
                                       : "no server for it was found";
    const bool wants_screen = permissions.has(Permission::Wayland) || permissions.has(Permission::X11);
    if (wants_screen && !servers.contains(Permission::Wayland) && !servers.contains(Permission::X11)) {
        warn(package, " gets no screen: ", reason);
    }
    if (permissions.has(Permission::Audio) && !servers.contains(Permission::Audio)) {
        warn(package, " gets no sound: ", reason);
    }
}

}  // namespace

Result<std::optional<std::string>> offer_desktop(Permissions permissions, const std::string& package) {
    // Root's own connections would be trusted with too much.
    const Servers servers = getuid() == 0 ? Servers() : find_servers(permissions);
    explain_what_is_missing(permissions, servers, package);
    if (servers.empty()) return std::nullopt;
    if (servers.contains(Permission::Wayland) && !SecurityContext::find(servers.at(Permission::Wayland))) {
        warn("this compositor has no security context, so ", package,
             " can do there whatever your own programs can");
    }
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) != 0) return fail_errno("cannot make a socket");
    const Fd outside(ends[0]);
    TRY(run_in_child([&]() -> Result<std::string> {
        // Whatever else is open here would be held for as long as the app runs.
        close_all_but({STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO, outside.get()});
        become_relay(servers, package, outside);
    }));
    std::string offer = concat(ends[1]);
    // The last of them that has a screen gives the session its type.
    for (const Permission permission : {Permission::Audio, Permission::X11, Permission::Wayland}) {
        if (servers.contains(permission)) offer += concat(',', name_of(permission));
    }
    return offer;
}

std::vector<std::string> callers_preferences() {
    constexpr std::string_view kPassedOn =
        "LANG LANGUAGE TZ COLORTERM  GDK_SCALE GDK_DPI_SCALE QT_SCALE_FACTOR XCURSOR_SIZE XCURSOR_THEME "
        "GTK_THEME";
    std::vector<std::string> found;
    for (char** entry = environ; *entry; ++entry) {
        std::string_view text = *entry;
        const std::string_view name = take_field(text, '=');
        if ((name.starts_with("LC_") && is_variable_name(name)) || lists_word(kPassedOn, name)) {
            found.emplace_back(*entry);
        }
    }
    return found;
}

}  // namespace multiuser
