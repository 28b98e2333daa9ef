#include "multiuser_box/inside.h"

#include <fcntl.h>
#include <sys/file.h>

#include "common/identity/permissions.h"
#include "common/os/child.h"
#include "common/os/directory.h"
#include "common/os/process.h"
#include "multiuser_box/environment.h"
#include "multiuser_box/relay.h"

namespace multiuser {
namespace {

constexpr int kMostSocketNames = 1000;
constexpr const char* kBusDaemon = "/usr/bin/dbus-daemon";
constexpr unsigned kBusStartSeconds = 10;

// The app's other logins have sockets in the same directories.
Result<std::pair<Fd, int>> listen_at_first_free(const std::string& stem) {
    // An X client tries the abstract socket of that number first, which with the network would be the host's.
    constexpr int kFirst = 500;
    for (int number = kFirst;; ++number) {
        auto listener = listen_at(concat(stem, number));
        if (listener) return std::pair(listener.take(), number);
        if (listener.error().system_error != EADDRINUSE || number == kFirst + kMostSocketNames) {
            return listener.error();
        }
    }
}

Result<Fd> listen_for(Permission permission) {
    const std::string runtime = variable("XDG_RUNTIME_DIR");
    if (permission == Permission::X11) mkdir("/tmp/.X11-unix", 0700);
    const std::string stem =
        permission == Permission::X11 ? "/tmp/.X11-unix/X" : concat(runtime, '/', name_of(permission), '-');
    auto [listener, number] = TRY(listen_at_first_free(stem));
    if (permission == Permission::Wayland) setenv("WAYLAND_DISPLAY", concat("wayland-", number).c_str(), 1);
    if (permission != Permission::Audio) {
        setenv("XDG_SESSION_TYPE", std::string(name_of(permission)).c_str(), 1);
    }
    if (permission == Permission::X11) setenv("DISPLAY", concat(':', number).c_str(), 1);
    if (permission == Permission::Audio) {
        // The server sees the person's UID and the client its own, so they would disagree about shared
        // memory.
        const std::string settings = concat("audio-", number, ".conf");
        TRY(TRY(Directory::open(runtime))
                .create(settings, "enable-shm = no\n", {getuid(), getgid(), 0600}, Durability::Volatile)
                .within(runtime));
        setenv("PULSE_CLIENTCONFIG", concat(runtime, '/', settings).c_str(), 1);
        setenv("PULSE_SERVER", concat("unix:", stem, number).c_str(), 1);
    }
    return std::move(listener);
}

// The daemon outlives this login, so it must keep none of the login's descriptors.
Status start_bus(const std::string& address) {
    TRY(run_in_child([&]() -> Result<std::string> {
            const Fd nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
            for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nothing.get(), stream);
            for (const int descriptor : TRY(open_descriptors())) {
                if (descriptor > STDERR_FILENO) fcntl(descriptor, F_SETFD, FD_CLOEXEC);
            }
            if (setsid() < 0 || chdir("/") != 0) return fail_errno("cannot leave the login");
            alarm(kBusStartSeconds);
            return execute({kBusDaemon, "--session", "--fork", "--nopidfile", "--address=" + address});
        }).within(kBusDaemon, " did not start"));
    return {};
}

// All of the app's logins share one bus, through which a second start of a program finds the first. The bus
// starts services in the box that it was started in, so a login with other permissions starts a new bus.
Status join_own_bus(const std::string& terms) {
    if (!is_runnable(kBusDaemon)) return {};
    const std::string runtime = variable("XDG_RUNTIME_DIR");
    const std::string address = concat("unix:path=", runtime, "/bus");
    setenv("DBUS_SESSION_BUS_ADDRESS", address.c_str(), 1);
    const Directory turn = TRY(Directory::open(runtime));
    if (flock(turn.fd(), LOCK_EX) != 0) return fail_errno(runtime);
    constexpr const char* kTerms = "bus.terms";
    if (const auto before = read_file(turn.path_of(kTerms));
        before && *before == terms && connect_to(runtime + "/bus")) {
        return {};
    }
    for (const char* name : {"bus", kTerms}) TRY(turn.remove(name));
    TRY(start_bus(address));
    return turn.create(kTerms, terms, {getuid(), getgid(), 0600}, Durability::Volatile).within(runtime);
}

bool is_own_private_directory(const std::string& path) {
    struct stat found = {};
    return lstat(path.c_str(), &found) == 0 && S_ISDIR(found.st_mode) && found.st_uid == getuid() &&
           (found.st_mode & ACCESSPERMS) == S_IRWXU;
}

}  // namespace

Status accept_desktop(std::string_view offer, const std::string& terms) {
    // A copy, since the descriptor itself stays open for whatever the app starts.
    const Fd channel(dup(static_cast<int>(parse_integer(take_field(offer, ',')).value_or(-1))));
    // su leaves the person's own in place.
    for (const char* name :
         {"DISPLAY", "XAUTHORITY", "WAYLAND_DISPLAY", "PULSE_SERVER", "DBUS_SESSION_BUS_ADDRESS"}) {
        unsetenv(name);
    }
    while (const auto permission = parse_permission(take_field(offer, ','))) {
        Parcel parcel{std::string(name_of(*permission))};
        parcel.descriptors.push_back(TRY(listen_for(*permission)));
        if (!send_parcel(channel, parcel)) return fail_errno("cannot reach the person's desktop");
    }
    return join_own_bus(terms);
}

// Programs save downloads where user-dirs.dirs says. A file that the app has already is its own choice.
void offer_storage_to_dialogs() {
    if (access("/sdcard/Download", W_OK) != 0) return;
    const std::string settings = variable("HOME") + "/.config";
    const std::pair<const char*, std::string_view> files[] = {
        {"/user-dirs.dirs",
         R"(XDG_DOWNLOAD_DIR="/sdcard/Download"
XDG_DOCUMENTS_DIR="/sdcard/Documents"
XDG_MUSIC_DIR="/sdcard/Music"
XDG_PICTURES_DIR="/sdcard/Pictures"
XDG_VIDEOS_DIR="/sdcard/Movies"
)"},
        {"/gtk-3.0/bookmarks", "file:///sdcard Storage\n"}};
    for (const char* folder : {"", "/gtk-3.0"}) mkdir((settings + folder).c_str(), 0700);
    for (const auto& [name, text] : files) {
        const Fd file(open((settings + name).c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
        if (file) static_cast<void>(write_all(file.get(), text));
    }
}

Status ensure_runtime_directory() {
    if (is_own_private_directory(variable("XDG_RUNTIME_DIR"))) return {};
    std::string path = concat("/dev/shm/runtime-", getuid());
    mkdir(path.c_str(), S_IRWXU);
    // Anyone could have taken that name first.
    if (!is_own_private_directory(path) && !mkdtemp(path.append("-XXXXXX").data())) {
        return fail_errno("cannot make ", path);
    }
    setenv("XDG_RUNTIME_DIR", path.c_str(), 1);
    return {};
}

}  // namespace multiuser
