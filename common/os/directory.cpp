#include "common/os/directory.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/xattr.h>

#include <algorithm>
#include <array>
#include <climits>
#include <memory>

#include "common/text/scan.h"

namespace multiuser {
namespace {

bool are_flushes_deferred = false;

constexpr int kDirectoryFlags = O_RDONLY | O_DIRECTORY | O_CLOEXEC;
constexpr int kMostLinks = 40;

Fd open_resolving(int directory, const char* name, int flags, uint64_t resolve) {
    open_how how{.flags = static_cast<uint64_t>(flags | O_CLOEXEC), .mode = 0, .resolve = resolve};
    Fd fd(syscall(SYS_openat2, directory, name, &how, sizeof how));
    if (fd || errno != EPERM || !(flags & O_NOATIME)) return fd;
    // O_NOATIME is allowed only to root and the file's owner, so try again without it.
    how.flags &= ~uint64_t{O_NOATIME};
    return Fd(syscall(SYS_openat2, directory, name, &how, sizeof how));
}

}  // namespace

Status set_ownership(int fd, const Ownership& ownership) {
    struct stat now = {};
    if (fstat(fd, &now) != 0) return fail_errno("cannot examine");
    if (Ownership::of(now) == ownership) return {};
    if (fchown(fd, ownership.uid, ownership.gid) != 0) return fail_errno("cannot set the owner");
    if (fchmod(fd, ownership.mode) != 0) return fail_errno("cannot set the mode");
    return {};
}

bool only_root_can_write(const struct stat& file) {
    return file.st_uid == 0 && !(file.st_mode & (S_IWGRP | S_IWOTH));
}

Fd open_beneath(int directory, const char* name, int flags, bool same_mount) {
    // openat2 refuses the other two beside O_PATH.
    return open_resolving(directory, name, flags & O_PATH ? flags : flags | O_NONBLOCK | O_NOCTTY,
                          RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS | (same_mount ? RESOLVE_NO_XDEV : 0));
}

Result<std::vector<std::string>> list_names(int directory) {
    const int copy = fcntl(directory, F_DUPFD_CLOEXEC, 0);
    const auto close_stream = [](DIR* stream) { closedir(stream); };
    const std::unique_ptr<DIR, decltype(close_stream)> stream(copy < 0 ? nullptr : fdopendir(copy));
    if (!stream) {
        const Fd unused(copy);
        return fail_errno("cannot list");
    }
    rewinddir(stream.get());
    std::vector<std::string> names;
    while (true) {
        errno = 0;
        const dirent* entry = readdir(stream.get());
        if (!entry) break;
        const std::string_view name = entry->d_name;
        if (name != "." && name != "..") names.emplace_back(name);
    }
    if (errno != 0) return fail_errno("cannot list");
    return names;
}

Result<Directory> Directory::open(const std::string& path) {
    Fd fd(::open(path.c_str(), kDirectoryFlags));
    if (!fd) return fail_errno(path);
    return Directory(std::move(fd), path, false);
}

Result<Directory> Directory::open_foreign(const std::string& path) {
    Fd fd = open_resolving(AT_FDCWD, path.c_str(), kDirectoryFlags | O_NOATIME, RESOLVE_NO_SYMLINKS);
    if (!fd) return errno == ELOOP ? fail(path, ": leads through a symbolic link") : fail_errno(path);
    return Directory(std::move(fd), path, true);
}

Result<Directory> Directory::open_trusted(const std::string& path, bool create) {
    return walk_trusted(TRY(open("/")), path, create);
}

Result<Directory> Directory::trusted_child(const std::string& name) const {
    Fd copy(fcntl(fd(), F_DUPFD_CLOEXEC, 0));
    if (!copy) return fail_errno(path_);
    return walk_trusted(Directory(std::move(copy), path_, false), name, false);
}

Result<Directory> Directory::walk_trusted(Directory here, const std::string& path, bool create) {
    std::string steps = path;
    for (int links = 0; links < kMostLinks;) {
        if (const struct stat step = TRY(here.status()); !only_root_can_write(step)) {
            // A sticky directory, such as /tmp, is meant to be written by everyone.
            return fail_with(EPERM, here.path(), " can be written by others than root",
                             step.st_uid != 0 ? concat(" (its owner is UID ", step.st_uid, ')') : "")
                .advise(
                    step.st_mode & S_ISVTX ? "use a place outside " : "give it to root and run: chmod go-w ",
                    here.path());
        }
        std::string_view rest = steps;
        const std::string name(take_word(rest, "/"));
        if (name.empty()) return here;
        steps = std::string(rest);

        Fd next(openat(here.fd(), name.c_str(), kDirectoryFlags | O_NOFOLLOW));
        // On a file server that squashes root, we may only be allowed to pass through a directory on the way.
        if (!next && errno == EACCES && geteuid() == 0) {
            next = Fd(openat(here.fd(), name.c_str(), O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
        }
        if (next) {
            here = Directory(std::move(next), here.path_of(name), false);
            continue;
        }
        const Error error = fail_errno(here.path_of(name));
        std::array<char, PATH_MAX> target{};
        if (error.system_error == ENOENT && create) {
            // Open from the start: one that a crash left closed would pass for the admin's choice.
            mkdirat(here.fd(), name.c_str(), 0755);
            here = TRY(here.ensure(name, Ownership::root(0755)));
        } else if (readlinkat(here.fd(), name.c_str(), target.data(), target.size() - 1) > 0) {
            // Only root could have put a link in this directory.
            ++links;
            steps = concat(target.data(), '/', steps);
            if (target[0] == '/') here = TRY(open("/"));
        } else {
            return error;
        }
    }
    return fail(path, ": too many symbolic links");
}

std::string Directory::path_of(std::string_view name) const {
    return concat(path_, path_.ends_with('/') || name.empty() ? "" : "/", name);
}

Error Directory::open_error(const std::string& name) const {
    if (errno == ELOOP) {
        return fail_with(ELOOP, path_of(name), ": a symbolic link, which is not followed here");
    }
    if (errno == EXDEV) {
        return fail_with(EXDEV, path_of(name), ": on another mount, which is not entered here");
    }
    return fail_errno(path_of(name));
}

Result<Directory> Directory::child(const std::string& name) const {
    Fd child = open_beneath(fd(), name.c_str(), kDirectoryFlags | (foreign_ ? O_NOATIME : 0), foreign_);
    if (!child) return open_error(name);
    return Directory(std::move(child), path_of(name), foreign_);
}

Result<Directory> Directory::child_even_if_closed(const std::string& name) const {
    auto opened = child(name);
    if (opened || opened.error().system_error != EACCES) return opened;
    Fd place = open_beneath(fd(), name.c_str(), O_PATH | O_DIRECTORY, foreign_);
    if (!place) return open_error(name);
    return Directory(std::move(place), path_of(name), foreign_);
}

Result<std::string> Directory::read_link(const std::string& name) const {
    std::array<char, PATH_MAX> target{};
    if (readlinkat(fd(), name.c_str(), target.data(), target.size() - 1) < 0) {
        return fail_errno(path_of(name));
    }
    return target.data();
}

Result<std::string> Directory::read(const std::string& name) const {
    // Opening a device can be an act in itself, and a phone's image may hold some.
    if (const auto found = foreign_ ? status(name) : Error{};
        found && (S_ISCHR(found->st_mode) || S_ISBLK(found->st_mode))) {
        return fail(path_of(name), ": not a regular file");
    }
    const Fd file = open_beneath(fd(), name.c_str(), O_RDONLY | (foreign_ ? O_NOATIME : 0), foreign_);
    if (!file) return open_error(name);
    return read_regular(file).within(path_of(name));
}

Result<struct stat> Directory::status(const std::string& name) const {
    struct stat file = {};
    if (fstatat(fd(), name.c_str(), &file, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) != 0) {
        return fail_errno(path_of(name));
    }
    return file;
}

bool Directory::is_mount_root(const std::string& name) const {
    struct statx file = {};
    const int flags = AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC;
    return statx(fd(), name.c_str(), flags, 0, &file) == 0 && (file.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

bool Directory::has_room() const {
    constexpr uint64_t kLeastBytes = 256 << 10;
    constexpr uint64_t kLeastInodes = 16;
    struct statvfs disk = {};
    if (fstatvfs(fd(), &disk) != 0) return true;
    return (disk.f_blocks == 0 || disk.f_bavail * disk.f_frsize >= kLeastBytes) &&
           (disk.f_files == 0 || disk.f_favail >= kLeastInodes);
}

Result<std::vector<std::string>> Directory::list() const {
    auto names = TRY(list_names(fd()).within(path_));
    std::ranges::sort(names);
    return names;
}

Result<Directory> Directory::ensure(const std::string& name, const Ownership& ownership) const {
    if (!has(name) && mkdirat(fd(), name.c_str(), 0700) != 0 && errno != EEXIST) {
        return fail_errno("cannot make ", path_of(name));
    }
    Directory made = TRY(child(name));
    TRY(made.own(ownership));
    return made;
}

Status Directory::create(const std::string& name, std::string_view bytes, const Ownership& ownership,
                         Durability durability) const {
    const auto open_new = [&] {
        return Fd(openat(fd(), name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    };
    Fd file = open_new();
    if (!file && errno == EEXIST && remove(name)) file = open_new();
    if (!file) return fail_errno("cannot create");
    TRY(write_all(file.get(), bytes));
    TRY(set_ownership(file.get(), ownership));
    if (durability == Durability::Synced && !flush_to_disk(file.get())) return fail_errno("cannot flush");
    return {};
}

Status Directory::write(const std::string& name, std::string_view bytes, const Ownership& ownership,
                        Durability durability) const {
    const std::string unfinished = concat('.', name, kUnfinishedSuffix);
    Status written = create(unfinished, bytes, ownership, durability).within(path_of(name));
    if (written) written = pass_label(name, *this, unfinished);
    if (written) written = move(unfinished, *this, name);
    if (!written) {
        unlinkat(fd(), unfinished.c_str(), 0);
        return written;
    }
    return durability == Durability::Synced ? sync() : Status();
}

Status Directory::pass_label(const std::string& from, const Directory& directory,
                             const std::string& to) const {
    std::array<char, kLongestLabel> label{};
    const ssize_t size = lgetxattr(path_of(from).c_str(), kLabelAttribute, label.data(), label.size());
    if (size <= 0 || lsetxattr(directory.path_of(to).c_str(), kLabelAttribute, label.data(), size, 0) == 0 ||
        errno == ENOTSUP) {
        return {};
    }
    return fail_errno("cannot label ", path_of(from));
}

Status Directory::link(const std::string& name, const std::string& target) const {
    if (symlinkat(target.c_str(), fd(), name.c_str()) != 0) return fail_errno("cannot make ", path_of(name));
    return {};
}

Status Directory::move(const std::string& name, const Directory& to, const std::string& new_name) const {
    if (renameat(fd(), name.c_str(), to.fd(), new_name.c_str()) == 0) return {};
    return fail_errno("cannot move ", path_of(name), " to ", to.path_of(new_name));
}

Status Directory::remove(const std::string& name) const {
    if (unlinkat(fd(), name.c_str(), 0) == 0) return {};
    if (errno == EISDIR && unlinkat(fd(), name.c_str(), AT_REMOVEDIR) == 0) return {};
    return errno == ENOENT ? Status() : fail_errno("cannot remove ", path_of(name));
}

Status Directory::sync() const {
    return flush_to_disk(fd()) ? Status() : fail_errno("cannot flush ", path_);
}

Status Directory::sync_filesystem() const {
    return syncfs(fd()) == 0 ? Status() : fail_errno("cannot flush ", path_);
}

bool flush_to_disk(int fd) {
    return are_flushes_deferred || fsync(fd) == 0;
}

DeferredFlushes::DeferredFlushes() {
    are_flushes_deferred = true;
}

DeferredFlushes::~DeferredFlushes() {
    are_flushes_deferred = false;
}

}  // namespace multiuser
