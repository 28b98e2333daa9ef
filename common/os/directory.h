// An open directory. All privileged file work goes through one, by names inside it, following no link.
#pragma once

#include <sys/stat.h>

#include <string>
#include <vector>

#include "common/os/fd.h"

namespace multiuser {

struct Ownership {
    uid_t uid = 0;
    gid_t gid = 0;
    mode_t mode = 0;

    static constexpr Ownership root(mode_t mode) { return {0, 0, mode}; }
    static Ownership of(const struct stat& file) {
        return {file.st_uid, file.st_gid, file.st_mode & ALLPERMS};
    }
    friend bool operator==(const Ownership&, const Ownership&) = default;
};

inline constexpr Ownership kPrivateFile = Ownership::root(0600);
inline constexpr Ownership kPrivateDirectory = Ownership::root(0700);

inline constexpr const char* kLabelAttribute = "security.selinux";
inline constexpr size_t kLongestLabel = 1024;

Status set_ownership(int fd, const Ownership& ownership);
bool only_root_can_write(const struct stat& file);

// openat that refuses links and "..", and with `same_mount` any mount point.
Fd open_beneath(int directory, const char* name, int flags, bool same_mount);
Result<std::vector<std::string>> list_names(int directory);

enum class Durability { Synced, Volatile };

// fsync, unless flushes are deferred. Sets errno.
bool flush_to_disk(int fd);

// While this exists, no file or directory is flushed. Its owner then flushes the whole filesystem, once. Use
// it only for files that nothing relies on until then.
class DeferredFlushes {
public:
    DeferredFlushes();
    DeferredFlushes(const DeferredFlushes&) = delete;
    DeferredFlushes& operator=(const DeferredFlushes&) = delete;
    ~DeferredFlushes();
};

class Directory {
public:
    // For the host's own paths, such as /etc and /tmp.
    static Result<Directory> open(const std::string& path);
    // Fails if anyone but root could change a step of the path. With `create`, missing steps are made.
    static Result<Directory> open_trusted(const std::string& path, bool create = false);
    // For a tree that someone else controls: no link is followed on the way, no mount is crossed
    // beneath it, and reading leaves access times alone.
    static Result<Directory> open_foreign(const std::string& path);

    [[nodiscard]] int fd() const { return fd_.get(); }
    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] std::string path_of(std::string_view name) const;

    // `name` may have several steps.
    Result<Directory> child(const std::string& name) const;
    // Like child, but one that we may not read is still opened. It then serves only for its status, and for a
    // process that has become its owner.
    Result<Directory> child_even_if_closed(const std::string& name) const;
    // Goes on from a directory that open_trusted returned, by the same rules.
    Result<Directory> trusted_child(const std::string& name) const;
    Result<std::string> read(const std::string& name) const;
    Result<std::string> read_link(const std::string& name) const;

    Result<struct stat> status(const std::string& name = "") const;
    [[nodiscard]] bool has(const std::string& name) const { return static_cast<bool>(status(name)); }
    // Whether the entry, or this directory, is the top of a mount.
    [[nodiscard]] bool is_mount_root(const std::string& name = "") const;
    // False if its filesystem is all but out of blocks or of inodes, for an ordinary account.
    [[nodiscard]] bool has_room() const;
    // Sorted.
    Result<std::vector<std::string>> list() const;

    // Makes the directory if it is absent, closed at first, and gives it this ownership either way.
    Result<Directory> ensure(const std::string& name, const Ownership& ownership) const;
    // Writes a file in place, for where nobody could see it half written. Its errors do not name it.
    Status create(const std::string& name, std::string_view bytes, const Ownership& ownership,
                  Durability durability) const;
    // Replaces a file in one step, keeping its SELinux label. The caller holds the lock that covers it.
    Status write(const std::string& name, std::string_view bytes, const Ownership& ownership,
                 Durability durability = Durability::Synced) const;
    Status link(const std::string& name, const std::string& target) const;
    Status move(const std::string& name, const Directory& to, const std::string& new_name) const;
    // Removes a file or an empty directory. One that is already gone counts as removed.
    Status remove(const std::string& name) const;
    Status own(const Ownership& ownership) const { return set_ownership(fd(), ownership).within(path_); }
    Status sync() const;
    Status sync_filesystem() const;

    // Gives the file `from`'s SELinux label, if it has one, to `to` in that directory.
    Status pass_label(const std::string& from, const Directory& directory, const std::string& to) const;

    // What write() leaves behind if it is killed.
    static constexpr std::string_view kUnfinishedSuffix = ".multiuser-new";

private:
    Directory(Fd fd, std::string path, bool foreign)
        : fd_(std::move(fd)), path_(std::move(path)), foreign_(foreign) {}
    static Result<Directory> walk_trusted(Directory here, const std::string& path, bool create);
    [[nodiscard]] Error open_error(const std::string& name) const;

    Fd fd_;
    std::string path_;
    bool foreign_;
};

}  // namespace multiuser
