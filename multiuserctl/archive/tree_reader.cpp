#include "multiuserctl/archive/tree_reader.h"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/xattr.h>

#include <map>

#include "common/text/scan.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/store/volumes.h"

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

class DiskReader : public TreeVisitor {
public:
    DiskReader(const Directory& top, FileSink& sink, Progress& progress, int own_output)
        : top_(top), sink_(sink), progress_(progress) {
        fstat(own_output, &output_);
    }

    Result<bool> visit(int parent, const std::string& name) override {
        const auto found = examine_entry(parent, name);
        if (!found && errno == ENOENT) return false;
        // Root may not look at someone's FUSE mount.
        if (!found && errno != EACCES && errno != ENOTCONN) return fail_errno("cannot examine");
        if (!found || (found->stx_attributes & STATX_ATTR_MOUNT_ROOT)) return meet_mount(parent, name);
        if (S_ISDIR(found->stx_mode)) return true;

        const Fd file = S_ISREG(found->stx_mode)
                            ? open_beneath(parent, name.c_str(), O_RDONLY | O_NOATIME, true)
                            : Fd(openat(parent, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
        if (!file && (errno == ENOENT || errno == ELOOP)) return false;
        if (!file) return fail_errno("cannot open");
        TRY(send(file.get(), path_of(name)));
        return false;
    }

    Status enter(int directory, const std::string& name) override {
        path_ = path_of(name);
        return send(directory, path_);
    }

    Status leave(int /*parent*/, const std::string& name) override {
        path_.resize(path_.size() - std::min(path_.size(), name.size() + 1));
        return {};
    }

    Result<bool> meet_mount(int /*parent*/, const std::string& name) override {
        note("left out ", top_.path_of(path_of(name)), ": something is mounted there");
        return false;
    }

    [[nodiscard]] bool may_restart() const override { return false; }

private:
    [[nodiscard]] std::string path_of(const std::string& name) const {
        return path_.empty() ? name : concat(path_, '/', name);
    }

    // By the open file alone, so that nothing can be swapped between one look and the next.
    Status send(int file, const std::string& path) {
        struct stat now = {};
        if (fstat(file, &now) != 0) return fail_errno("cannot examine");
        if (S_ISCHR(now.st_mode) || S_ISBLK(now.st_mode)) {
            note("left out ", top_.path_of(path), ": it is a device");
            return {};
        }
        if (S_ISSOCK(now.st_mode) || (now.st_ino == output_.st_ino && now.st_dev == output_.st_dev)) {
            return {};
        }
        progress_.advance();

        FileEntry entry{path, now.st_mode, now.st_uid, now.st_gid, now.st_atim, now.st_mtim};
        if (!S_ISDIR(now.st_mode) && now.st_nlink > 1) {
            const auto [first, is_new] = first_names_.try_emplace({now.st_dev, now.st_ino}, path);
            if (!is_new) entry.same_as = first->second;
        }
        if (S_ISLNK(now.st_mode) && entry.same_as.empty()) {
            const ssize_t length = readlinkat(file, "", buffer_.data(), PATH_MAX);
            if (length < 0) return fail_errno("cannot read the link");
            entry.link_target.assign(buffer_.data(), length);
        } else if ((S_ISREG(now.st_mode) || S_ISDIR(now.st_mode)) && entry.same_as.empty()) {
            TRY(read_attributes(file, entry));
            entry.size = S_ISREG(now.st_mode) ? now.st_size : 0;
            entry.extents = extents_of(file, entry.size);
        }
        TRY(sink_.begin(entry));
        for (const DataExtent& extent : entry.extents) TRY(send_data(file, extent));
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
            progress_.add_bytes(count);
            rest = {rest.offset + count, rest.length - count};
        }
        return {};
    }

    Status read_attributes(int file, FileEntry& entry) {
        const ssize_t size = flistxattr(file, buffer_.data(), XATTR_LIST_MAX);
        if (size < 0) return errno == ENOTSUP ? Status() : fail_errno("cannot list the attributes");
        const std::string names(buffer_.data(), size);
        for (std::string_view rest = names; !rest.empty();) {
            const std::string name(take_field(rest, '\0'));
            // A label belongs to the place, and not to the file.
            if (name == "security.selinux") continue;
            const ssize_t length = fgetxattr(file, name.c_str(), buffer_.data(), XATTR_SIZE_MAX);
            if (length < 0 && errno != ENODATA) return fail_errno("cannot read the attribute ", name);
            if (length >= 0) entry.attributes.emplace_back(name, std::string(buffer_.data(), length));
        }
        return {};
    }

    const Directory& top_;
    FileSink& sink_;
    Progress& progress_;
    struct stat output_ = {};
    std::string path_;
    std::vector<char> buffer_ = std::vector<char>(kChunkSize);
    std::map<std::pair<dev_t, ino_t>, std::string> first_names_;
};

}  // namespace

Status read_tree(const Directory& top, FileSink& sink, Progress& progress, int own_output) {
    DiskReader reader(top, sink, progress, own_output);
    TRY(reader.enter(top.fd(), "").within(top.path()));
    return walk_tree(top, TRY(contents_of(top)), reader);
}

}  // namespace multiuser
