#include "pam_multiuser/closed_root.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <array>

#include "common/base/paths.h"
#include "common/os/id_map.h"
#include "pam_multiuser/storage.h"

namespace multiuser {
namespace {

constexpr std::array kReadOnlyParts{"/usr",
                                    "/etc",
                                    "/opt",
                                    "/bin",
                                    "/sbin",
                                    "/lib",
                                    "/lib32",
                                    "/lib64",
                                    "/libx32",
                                    "/sdcard",
                                    "/sys/devices/system/cpu",
                                    "/var/cache/fontconfig",
                                    paths::kIndex};
constexpr std::array kOwnParts{"/tmp",      "/var/tmp",       "/dev/shm",          "/dev/mqueue", "/run/user",
                               "/proc",     paths::kEmulated, paths::kStorageSelf, "/dev/null",   "/dev/zero",
                               "/dev/full", "/dev/random",    "/dev/urandom",      "/dev/tty"};
constexpr std::pair<const char*, const char*> kUsualLinks[] = {
    {"/dev/fd", "/proc/self/fd"}, {"/dev/stdin", "fd/0"},    {"/dev/stdout", "fd/1"},
    {"/dev/stderr", "fd/2"},      {"/dev/ptmx", "pts/ptmx"}, {"/var/run", "/run"}};

// OPEN_TREE_CLONE, whose header cannot be included beside <sys/mount.h> before glibc 2.37.
constexpr unsigned kCloneTree = 1;

struct Part {
    std::string path;
    Fd copy = {};
    std::string link = {};
};

Status add_copy(std::vector<Part>& parts, const std::string& path, bool is_writable) {
    Fd copy(syscall(SYS_open_tree, AT_FDCWD, path.c_str(), kCloneTree | O_CLOEXEC | AT_RECURSIVE));
    if (!copy) return errno == ENOENT ? Status() : fail_errno("cannot bind ", path);
    if (!is_writable) TRY(make_read_only(copy));
    parts.push_back({path, std::move(copy)});
    return {};
}

Result<std::vector<Part>> gather_parts(const std::string& home) {
    const Directory host = TRY(Directory::open("/"));
    std::vector<Part> parts;
    for (const std::string path : kReadOnlyParts) {
        // /bin and its like are links on most systems.
        auto link =
            paths::parent_of(path) == "/" && path != "/opt" ? host.read_link(path.substr(1)) : Error{};
        if (link) parts.push_back({path, Fd(), link.take()});
        if (!link) TRY(add_copy(parts, path, false));
    }
    // The list of name servers is often a link into /run.
    if (const auto servers = resolve_path("/etc/resolv.conf"); servers && servers->starts_with("/run/")) {
        TRY(add_copy(parts, *servers, false));
    }
    for (const char* path : kOwnParts) TRY(add_copy(parts, path, true));
    TRY(add_copy(parts, home, true));
    for (const auto& [path, target] : kUsualLinks) parts.push_back({path, Fd(), target});
    return parts;
}

// Only root can write the new root, so nothing on the way can be swapped.
Result<Directory> make_parents(const Directory& root, std::string_view path) {
    Directory here = TRY(root.child("."));
    for (path = paths::parent_of(path); path.find_first_not_of('/') != std::string_view::npos;) {
        const std::string name(take_word(path, "/"));
        here = TRY(here.has(name) ? here.child(name) : here.ensure(name, Ownership::root(0755)));
    }
    return here;
}

Status put_in(const Directory& root, const Part& part) {
    const Directory parent = TRY(make_parents(root, part.path));
    const std::string name(paths::base_name(part.path));
    if (!part.copy) return parent.link(name, part.link);
    struct stat source = {};
    if (fstat(part.copy.get(), &source) != 0) return fail_errno(part.path);
    S_ISDIR(source.st_mode) ? mkdirat(parent.fd(), name.c_str(), 0755)
                            : mknodat(parent.fd(), name.c_str(), S_IFREG, 0);
    return attach_mount(part.copy, parent.fd(), name.c_str()) ? Status()
                                                              : fail_errno("cannot mount on ", part.path);
}

}  // namespace

Status enter_closed_root(const std::string& home) {
    const auto parts = TRY(gather_parts(home));
    // Any directory serves for building the new root, since all that is needed of the old one has been
    // copied.
    const Directory root = TRY(cover("/tmp"));
    for (const Part& part : parts) TRY(put_in(root, part));
    const Directory terminals = TRY(make_parents(root, "/dev/pts/"));
    if (mount("devpts", terminals.path().c_str(), "devpts", MS_NOSUID | MS_NOEXEC,
              "newinstance,ptmxmode=0666,mode=0600") != 0) {
        return fail_errno("cannot mount a new /dev/pts");
    }
    if (fchdir(root.fd()) != 0 || syscall(SYS_pivot_root, ".", ".") != 0 || umount2(".", MNT_DETACH) != 0 ||
        (chdir(home.c_str()) != 0 && chdir("/") != 0)) {
        return fail_errno("cannot change to the closed box's root");
    }
    return {};
}

}  // namespace multiuser
