#include "multiuserctl/store/home.h"

#include <fcntl.h>
#include <sys/sendfile.h>

#include <array>
#include <climits>

#include "multiuserctl/host/tree_walk.h"

namespace multiuser {
namespace {

constexpr const char* kSkeleton = "/etc/skel";
constexpr const char* kUnfinished = ".unfinished-home";

Status copy_file(const Directory& from, const Directory& to, const std::string& name,
                 const Ownership& ownership) {
    const Fd source = open_beneath(from.fd(), name.c_str(), O_RDONLY, false);
    if (!source) return fail_errno(from.path_of(name));
    const Fd copy(openat(to.fd(), name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    ssize_t sent = copy ? 1 : -1;
    while (sent > 0) sent = sendfile(copy.get(), source.get(), nullptr, INT_MAX);
    if (sent < 0) return fail_errno("cannot write ", to.path_of(name));
    TRY(set_ownership(copy.get(), ownership).within(to.path_of(name)));
    return fsync(copy.get()) == 0 ? Status() : fail_errno("cannot flush ", to.path_of(name));
}

Status copy_link(const Directory& from, const Directory& to, const std::string& name, uint32_t uid) {
    std::array<char, PATH_MAX> target{};
    if (readlinkat(from.fd(), name.c_str(), target.data(), target.size() - 1) < 0) {
        return fail_errno(from.path_of(name));
    }
    TRY(to.link(name, target.data()));
    return fchownat(to.fd(), name.c_str(), uid, uid, AT_SYMLINK_NOFOLLOW) == 0 ? Status()
                                                                               : fail_errno(to.path_of(name));
}

// Only root can reach `to` meanwhile. Devices, FIFOs and sockets are left out.
Status copy_contents(const Directory& from, const Directory& to, uint32_t uid) {
    for (const std::string& name : TRY(from.list())) {
        const struct stat entry = TRY(from.status(name));
        const Ownership ownership{uid, uid, entry.st_mode & ALLPERMS};
        if (S_ISDIR(entry.st_mode)) {
            const Directory copy = TRY(to.ensure(name, ownership));
            TRY(copy_contents(TRY(from.child(name)), copy, uid));
        } else if (S_ISREG(entry.st_mode)) {
            TRY(copy_file(from, to, name, ownership));
        } else if (S_ISLNK(entry.st_mode)) {
            TRY(copy_link(from, to, name, uid));
        }
    }
    return {};
}

Status build_home(const Directory& homes, const std::string& name, const Ownership& ownership) {
    const Directory closed = TRY(homes.ensure(kUnfinished, kPrivateDirectory));
    const Directory home = TRY(closed.ensure(name, ownership));
    if (const auto skeleton = TRY(if_present(Directory::open(kSkeleton)))) {
        TRY(copy_contents(*skeleton, home, ownership.uid));
    }
    return closed.move(name, homes, name);
}

}  // namespace

Status ensure_home(const DataTree& tree, const UserDirectories& directories, const std::string& name,
                   uint32_t uid) {
    if (directories.has_home(name, uid)) return {};
    const Directory& homes = directories.homes;
    const Ownership ownership{uid, uid, 0700};
    if (directories.has_home(name, 0)) return TRY(homes.child(name)).own(ownership);
    TRY(move_aside(homes, name, tree.homes(), concat("it is not a directory of UID ", uid)));

    if (homes.has(kUnfinished)) TRY(delete_tree(homes, kUnfinished));
    const Status built = build_home(homes, name, ownership);
    const Status tidied = delete_tree(homes, kUnfinished);
    if (!built || !tidied) return built ? tidied : built;
    return homes.sync();
}

}  // namespace multiuser
