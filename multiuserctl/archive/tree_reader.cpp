#include "multiuserctl/archive/tree_reader.h"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/xattr.h>

#include <algorithm>
#include <limits>
#include <map>
#include <memory>

#include "common/base/paths.h"
#include "common/text/scan.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

constexpr size_t kChunkSize = 256 << 10;
// Past this, the rest of a file counts as data.
constexpr size_t kMostExtents = 30000;

std::vector<DataExtent> extents_of(int file, int64_t size) {
    std::vector<DataExtent> extents;
    for (int64_t from = 0; from < size;) {
        int64_t start = lseek(file, from, SEEK_DATA);
        if (start >= size || (start < 0 && errno == ENXIO)) break;
        const int64_t hole = start < 0 || extents.size() == kMostExtents ? -1 : lseek(file, start, SEEK_HOLE);
        start = std::max(start, from);
        from = hole <= start ? size : std::min(hole, size);
        extents.push_back({start, from - start});
    }
    return extents;
}

bool is_same_time(const timespec& one, const timespec& other) {
    return one.tv_sec == other.tv_sec && one.tv_nsec == other.tv_nsec;
}

// Btrfs takes any number for a time, and libarchive does not read the largest ones back.
timespec within_reason(timespec time) {
    constexpr time_t kFarthest = std::numeric_limits<time_t>::max() - 1000;
    time.tv_sec = std::clamp(time.tv_sec, -kFarthest, kFarthest);
    return time;
}

// The first name of each file that has more names to come.
class FirstNames {
public:
    // Empty for a file that is new.
    std::string note_name(const struct stat& file, const std::string& path) {
        const auto found = names_.find({file.st_dev, file.st_ino});
        // If the file has changed since, its number may have passed to another.
        if (found != names_.end() && is_same_time(found->second.changed, file.st_ctim)) {
            std::string first = *found->second.directory + found->second.name;
            if (--found->second.names_to_come == 0) names_.erase(found);
            return first;
        }
        const std::string_view directory = paths::parent_of(path);
        if (*directory_ != directory) directory_ = std::make_shared<std::string>(directory);
        names_[{file.st_dev, file.st_ino}] = {directory_, path.substr(directory.size()), file.st_ctim,
                                              file.st_nlink - 1};
        return "";
    }

private:
    struct Name {
        std::shared_ptr<std::string> directory;  // Shared, because every file of a home can have two names.
        std::string name;
        timespec changed;
        nlink_t names_to_come;
    };

    std::shared_ptr<std::string> directory_ = std::make_shared<std::string>();
    std::map<std::pair<dev_t, ino_t>, Name> names_;
};

class DiskReader : public TreeVisitor {
public:
    DiskReader(const Directory& top, FileSink& sink, const TreeReading& reading)
        : top_(top), sink_(sink), reading_(reading) {
        fstat(reading.own_output, &output_);
    }

    Result<bool> visit(int parent, const std::string& name) override {
        const auto found = examine_entry(parent, name);
        if (!found && errno == ENOENT) return note_change(path_of(name));
        // Root may not look at someone's FUSE mount.
        if (!found && errno != EACCES && errno != ENOTCONN) return fail_errno("cannot examine");
        if (!found || (found->stx_attributes & STATX_ATTR_MOUNT_ROOT)) return meet_mount(parent, name);
        if (S_ISDIR(found->stx_mode)) return true;

        const Fd file = S_ISREG(found->stx_mode)
                            ? open_beneath(parent, name.c_str(), O_RDONLY | O_NOATIME, true)
                            : Fd(openat(parent, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
        if (!file && (errno == ENOENT || errno == ELOOP)) return note_change(path_of(name));
        struct stat now = {};
        if (!file || fstat(file.get(), &now) != 0) return fail_errno("cannot open");
        if ((now.st_mode & S_IFMT) != (found->stx_mode & S_IFMT)) return note_change(path_of(name));
        TRY(send(file.get(), now, path_of(name)));
        return false;
    }

    Status enter(int directory, const std::string& name) override {
        path_ = path_of(name);
        struct stat now = {};
        if (fstat(directory, &now) != 0) return fail_errno("cannot examine");
        return send(directory, now, path_);
    }

    // A file that was made or moved meanwhile shows only in its directory's time.
    Status leave(int parent, const std::string& name) override {
        struct stat now = {};
        const bool is_there = fstatat(parent, name.c_str(), &now, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) == 0;
        // A time that is still to come was set by a clock that was wrong.
        const int64_t changed_at = to_milliseconds(now.st_ctim);
        if (!is_there || (changed_at > reading_.began_at && changed_at <= milliseconds_now() + 1)) {
            note_change(path_);
        }
        path_.resize(path_.size() - std::min(path_.size(), name.size() + 1));
        return {};
    }

    Result<bool> meet_mount(int /*parent*/, const std::string& name) override {
        leave_out(top_.path_of(path_of(name)), "something is mounted there");
        return false;
    }

    [[nodiscard]] bool goes_by_name() const override { return true; }
    [[nodiscard]] bool may_restart() const override { return false; }

private:
    [[nodiscard]] std::string path_of(const std::string& name) const {
        return path_.empty() ? name : concat(path_, '/', name);
    }

    void leave_out(const std::string& what, std::string_view reason) const {
        if (reading_.names_what_is_left_out) note("left out ", what, ": ", reason);
    }

    // Returns false, which tells the walk not to go in.
    bool note_change(const std::string& path) const {
        reading_.on_change(path.empty() ? top_.path() : top_.path_of(path));
        return false;
    }

    // Uses only the open file and never its name, so that nothing can be swapped between one look and the
    // next.
    Status send(int file, const struct stat& now, const std::string& path) {
        FileEntry entry{path, now.st_mode, now.st_uid, now.st_gid, now.st_atim, within_reason(now.st_mtim)};
        entry.device = now.st_rdev;
        if ((S_ISCHR(now.st_mode) || S_ISBLK(now.st_mode)) && !entry.is_whiteout()) {
            leave_out(top_.path_of(path), "it is a device");
            return {};
        }
        if (S_ISSOCK(now.st_mode) || (now.st_ino == output_.st_ino && now.st_dev == output_.st_dev)) {
            return {};
        }
        reading_.progress.advance();

        if (!S_ISDIR(now.st_mode) && now.st_nlink > 1) entry.same_as = first_names_.note_name(now, path);
        if (S_ISLNK(now.st_mode) && entry.same_as.empty()) {
            const ssize_t length = readlinkat(file, "", buffer_.data(), PATH_MAX);
            if (length < 0) return fail_errno("cannot read the link");
            entry.link_target.assign(buffer_.data(), length);
        } else if (entry.same_as.empty()) {
            TRY(read_attributes(file, entry));
            entry.size = S_ISREG(now.st_mode) ? now.st_size : 0;
            entry.extents = extents_of(file, entry.size);
        }
        TRY(sink_.begin(entry));
        if (reading_.reads_from_disk && entry.size > 0) posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
        for (const DataExtent& extent : entry.extents) TRY(send_data(file, extent));
        if (struct stat after = {};
            S_ISREG(now.st_mode) && (fstat(file, &after) != 0 || after.st_size != now.st_size ||
                                     !is_same_time(after.st_ctim, now.st_ctim))) {
            note_change(path);
        }
        return sink_.end();
    }

    // What a file has lost since it was measured becomes a hole.
    Status send_data(int file, DataExtent rest) {
        while (rest.length > 0) {
            const ssize_t count =
                pread(file, buffer_.data(), std::min<int64_t>(rest.length, kChunkSize), rest.offset);
            if (count < 0) return fail_errno("cannot read");
            if (count == 0) break;
            TRY(sink_.write(rest.offset, {buffer_.data(), static_cast<size_t>(count)}));
            reading_.progress.add_bytes(count);
            rest = {rest.offset + count, rest.length - count};
        }
        return {};
    }

    Status read_attributes(int file, FileEntry& entry) {
        // A FIFO or a whiteout is not really open, and so answers only by a path.
        const bool is_open = S_ISREG(entry.mode) || S_ISDIR(entry.mode);
        const std::string path = is_open ? "" : concat("/proc/self/fd/", file);
        char* const buffer = buffer_.data();
        const ssize_t size = is_open ? flistxattr(file, buffer, XATTR_LIST_MAX)
                                     : listxattr(path.c_str(), buffer, XATTR_LIST_MAX);
        if (size < 0 && errno == E2BIG) {
            leave_out("the attributes of " + top_.path_of(entry.path), "there are more than Linux can list");
            return {};
        }
        if (size < 0) return errno == ENOTSUP ? Status() : fail_errno("cannot list the attributes");
        const std::string names(buffer, size);
        size_t total = 0;
        for (std::string_view rest = names; !rest.empty();) {
            const std::string name(take_field(rest, '\0'));
            if (belongs_to_the_place(name)) continue;
            const ssize_t length = is_open ? fgetxattr(file, name.c_str(), buffer, XATTR_SIZE_MAX)
                                           : getxattr(path.c_str(), name.c_str(), buffer, XATTR_SIZE_MAX);
            if (length < 0 && errno == ENODATA) continue;
            if (length < 0) return fail_errno("cannot read the attribute ", name);
            if (total + name.size() + length > kMostAttributeBytes) {
                leave_out(concat(name, " of ", top_.path_of(entry.path)),
                          "the file has over 16 MiB of attributes");
                continue;
            }
            total += name.size() + length;
            entry.attributes.emplace_back(name, std::string(buffer, length));
        }
        return {};
    }

    const Directory& top_;
    FileSink& sink_;
    const TreeReading& reading_;
    struct stat output_ = {};
    std::string path_;
    std::vector<char> buffer_ = std::vector<char>(kChunkSize);
    FirstNames first_names_;
};

}  // namespace

Status read_tree(const Directory& top, FileSink& sink, const TreeReading& reading) {
    DiskReader reader(top, sink, reading);
    TRY(reader.enter(top.fd(), "").within(top.path()));
    TRY(walk_tree(top, TRY(contents_of(top)), reader));
    return reader.leave(top.fd(), "");
}

}  // namespace multiuser
