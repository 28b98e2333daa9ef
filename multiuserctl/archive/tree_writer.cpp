#include "multiuserctl/archive/tree_writer.h"

#include <endian.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/index/format.h"
#include "common/text/scan.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr int kOpenDirectory = O_RDONLY | O_DIRECTORY;
constexpr size_t kMostNamedFiles = 10;

bool is_plain_name(std::string_view name) {
    return !name.empty() && name != "." && name != "..";
}

bool is_acl(std::string_view attribute) {
    return attribute.starts_with("system.posix_acl_");
}

std::vector<posix_acl_xattr_entry> entries_of_acl(std::string_view value) {
    take(value, sizeof(posix_acl_xattr_header));
    std::vector<posix_acl_xattr_entry> entries(value.size() / sizeof(posix_acl_xattr_entry));
    for (auto& entry : entries) std::memcpy(&entry, take(value, sizeof entry).data(), sizeof entry);
    return entries;
}

// Returns whether every entry was kept.
bool change_acl_ids(std::string& value, const OwnerChange& owners) {
    std::vector<posix_acl_xattr_entry> entries;
    bool is_whole = true;
    for (const posix_acl_xattr_entry& entry : entries_of_acl(value)) {
        const int tag = le16toh(entry.e_tag);
        const uint32_t old_id = le32toh(entry.e_id);
        const auto id = tag == ACL_USER ? owners.uid(old_id) : tag == ACL_GROUP ? owners.gid(old_id) : old_id;
        is_whole = is_whole && id;
        if (id) entries.push_back({entry.e_tag, entry.e_perm, htole32(*id)});
    }
    std::ranges::sort(entries, {}, [](const posix_acl_xattr_entry& entry) {
        return std::pair(le16toh(entry.e_tag), le32toh(entry.e_id));
    });
    value.resize(sizeof(posix_acl_xattr_header));
    for (const posix_acl_xattr_entry& entry : entries) value += index_format::bytes_of(entry);
    return is_whole;
}

// While a file has an ACL, its group bits are the ACL's mask. If the ACL is dropped, the group must not gain
// those rights.
mode_t without_acl(mode_t mode, std::string_view acl) {
    for (const posix_acl_xattr_entry& entry : entries_of_acl(acl)) {
        if (le16toh(entry.e_tag) == ACL_GROUP_OBJ) mode &= ~S_IRWXG | (le16toh(entry.e_perm) << 3);
    }
    return mode;
}

// In a rootless container, a program's capabilities count only under the root whose UID they name. Returns
// whether these are of that kind, and name a UID that is kept.
bool change_capabilities_root(std::string& value, const OwnerChange& owners) {
    vfs_ns_cap_data data{};
    if (value.size() != sizeof data) return false;
    std::memcpy(&data, value.data(), sizeof data);
    const auto root = owners.uid(le32toh(data.rootid));
    if ((le32toh(data.magic_etc) & VFS_CAP_REVISION_MASK) != VFS_CAP_REVISION_3 || !root || *root == 0) {
        return false;
    }
    data.rootid = htole32(*root);
    std::memcpy(value.data(), &data, sizeof data);
    return true;
}

// ext4 says ENOSPC when the one block that it gives a file's attributes is full.
bool is_beyond_the_disk(int code, const Directory& top) {
    return code == ENOTSUP || code == E2BIG || code == ERANGE || code == EINVAL || code == EPERM ||
           (code == ENOSPC && top.has_room());
}

}  // namespace

void FileWarnings::add(const std::string& warning) {
    if (++count_ <= kMostNamedFiles) note(warning);
}

void FileWarnings::say_the_rest() const {
    if (count_ > kMostNamedFiles) note("and ", count_ - kMostNamedFiles, " more of that kind");
}

Status TreeWriter::begin(const FileEntry& entry) {
    current_ = entry;
    if (levels_.empty()) {
        if (!entry.path.empty() || !S_ISDIR(entry.mode)) {
            return fail(top_.path(), ": its directory does not come first");
        }
        here_ = Fd(openat(top_.fd(), ".", kOpenDirectory | O_CLOEXEC));
        levels_.push_back({0, entry});
        return here_ ? Status() : fail_errno(top_.path());
    }
    const std::string name(paths::base_name(entry.path));
    std::string_view parent = paths::parent_of(entry.path);
    if (parent.size() > 1) parent.remove_suffix(1);
    while (levels_.size() > 1 && path_ != parent) TRY(leave_directory());
    if (path_ != parent || !is_plain_name(name)) {
        return fail(top_.path_of(entry.path), ": not in a directory that came before it");
    }
    return create(name).within(top_.path_of(entry.path));
}

Status TreeWriter::create(const std::string& name) {
    const int here = here_.get();
    if (left_out_.contains(current_.same_as)) {
        note("left out ", top_.path_of(current_.path), ": it is another name of ", current_.same_as);
        return {};
    }
    if (!current_.same_as.empty()) return link_to_first_name(name);
    if (S_ISREG(current_.mode)) {
        file_ = Fd(openat(here, name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
        // The size comes first. XFS sets room aside behind a write at the end, which would fill the holes.
        return file_ && ftruncate(file_.get(), current_.size) == 0 ? Status() : fail_errno("cannot create");
    }
    if (S_ISDIR(current_.mode)) {
        if (mkdirat(here, name.c_str(), 0700) != 0) return fail_errno("cannot create");
        here_ = open_beneath(here, name.c_str(), kOpenDirectory, true);
        path_ = std::exchange(current_.path, {});
        levels_.push_back({path_.size(), current_});
        return here_ ? Status() : fail_errno("cannot open");
    }
    if (!S_ISLNK(current_.mode) && !S_ISFIFO(current_.mode) && !current_.is_whiteout()) {
        return fail("a device or a socket");
    }
    const int made = S_ISLNK(current_.mode) ? symlinkat(current_.link_target.c_str(), here, name.c_str())
                                            : mknodat(here, name.c_str(), (current_.mode & S_IFMT) | 0600, 0);
    if (made == 0) return apply(current_, here, name);
    // XFS takes no link above 1 KiB, and an overlay no whiteout.
    const bool is_beyond = S_ISLNK(current_.mode) ? errno == ENAMETOOLONG : errno == EPERM;
    if (!is_beyond) return fail_errno("cannot create");
    left_out_.insert(current_.path);
    note("left out ", top_.path_of(current_.path), ": this disk cannot hold ",
         S_ISLNK(current_.mode) ? "a link to so long a path" : "a file of its type");
    return {};
}

// A step at a time, since the path may be longer than the kernel takes.
Status TreeWriter::link_to_first_name(const std::string& name) const {
    Fd directory = open_beneath(top_.fd(), ".", kOpenDirectory, true);
    for (std::string_view rest = paths::parent_of(current_.same_as); directory && !rest.empty();) {
        directory =
            open_beneath(directory.get(), std::string(take_field(rest, '/')).c_str(), kOpenDirectory, true);
    }
    const std::string first(paths::base_name(current_.same_as));
    if (directory && linkat(directory.get(), first.c_str(), here_.get(), name.c_str(), 0) == 0) return {};
    return fail_errno("cannot link it to ", current_.same_as);
}

Status TreeWriter::write(int64_t offset, std::string_view bytes) {
    if (!file_) return {};
    if (lseek(file_.get(), offset, SEEK_SET) < 0) return fail_errno(top_.path_of(current_.path));
    return write_all(file_.get(), bytes).within(top_.path_of(current_.path));
}

Status TreeWriter::end() {
    const Fd file = std::move(file_);
    if (!file) return {};
    return apply(current_, file.get()).within(top_.path_of(current_.path));
}

Status TreeWriter::leave_directory() {
    Fd parent(openat(here_.get(), "..", kOpenDirectory | O_CLOEXEC));
    if (!parent) return fail_errno(top_.path_of(path_));
    TRY(apply(levels_.back().entry, here_.get()).within(top_.path_of(path_)));
    levels_.pop_back();
    path_.resize(levels_.empty() ? 0 : levels_.back().path_size);
    here_ = std::move(parent);
    return {};
}

Status TreeWriter::finish() {
    while (!levels_.empty()) TRY(leave_directory());
    return {};
}

std::string TreeWriter::path_of(const FileEntry& entry) const {
    return top_.path_of(entry.path.empty() ? path_ : entry.path);
}

Result<bool> TreeWriter::set_attributes(const FileEntry& entry, int file, const std::string& name,
                                        mode_t& mode) const {
    auto attributes = entry.attributes;
    // The ACLs come first, in case there is no room for everything.
    std::stable_partition(attributes.begin(), attributes.end(),
                          [](const auto& attribute) { return is_acl(attribute.first); });
    const std::string path = name.empty() ? "" : concat("/proc/self/fd/", file, '/', name);
    bool is_whole = true;
    for (auto& [key, value] : attributes) {
        if (belongs_to_the_place(key)) continue;
        if (is_acl(key)) is_whole = change_acl_ids(value, owners_) && is_whole;
        const bool is_owners = is_acl(key) || key.starts_with("user.") || key.starts_with("btrfs.") ||
                               (key == "security.capability" && change_capabilities_root(value, owners_));
        if (!is_owners && !owners_.keeps_all_attributes) {
            is_whole = false;
            continue;
        }
        if ((name.empty() ? fsetxattr(file, key.c_str(), value.data(), value.size(), 0)
                          : lsetxattr(path.c_str(), key.c_str(), value.data(), value.size(), 0)) == 0) {
            continue;
        }
        const Error refusal = fail_errno("cannot set the attribute ", key);
        if (!is_beyond_the_disk(refusal.system_error, top_)) return refusal;
        if (key == "system.posix_acl_access") mode = without_acl(mode, value);
        warnings_.unheld.add(
            concat(path_of(entry), " is without its attribute ", key, ", which this disk cannot hold"));
    }
    return is_whole;
}

// If a name is given, the entry is a link, a FIFO or a whiteout of that name in the directory `file`.
Status TreeWriter::apply(const FileEntry& entry, int file, const std::string& name) {
    const auto uid = owners_.uid(entry.uid);
    const auto gid = owners_.gid(entry.gid);
    const bool keeps_set_id = uid && gid && owners_.set_id_owner.value_or(entry.uid) == entry.uid;
    mode_t mode = entry.mode & (keeps_set_id ? ALLPERMS : ACCESSPERMS | S_ISVTX);
    const std::array times{entry.accessed, entry.modified};
    if (fchownat(file, name.c_str(), uid.value_or(0), gid.value_or(uid ? owners_.own_group : 0),
                 AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) != 0) {
        return fail_errno("cannot set the owner");
    }
    const bool has_attributes = S_ISLNK(entry.mode) || TRY(set_attributes(entry, file, name, mode));
    if (!(uid && gid && has_attributes) && (entry.uid != 0 || (entry.mode & (S_ISUID | S_ISGID)))) {
        warnings_.foreign.add(
            path_of(entry) +
            " named an owner, a group or a privilege from outside the user, which was dropped");
    }

    const bool is_done = name.empty()
                             ? fchmod(file, mode) == 0 && futimens(file, times.data()) == 0
                             : (S_ISLNK(entry.mode) || fchmodat(file, name.c_str(), mode, 0) == 0) &&
                                   utimensat(file, name.c_str(), times.data(), AT_SYMLINK_NOFOLLOW) == 0;
    return is_done ? Status() : fail_errno("cannot set the mode and times");
}

}  // namespace multiuser
