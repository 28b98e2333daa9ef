#include "multiuserctl/traces/access.h"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include <memory>

#include "common/os/fd.h"
#include "multiuserctl/libraries/acl.h"

namespace multiuser {
namespace {

using Acl = std::unique_ptr<std::remove_pointer_t<acl_t>, int (*)(void*)>;

// The descriptor pins the file, so that one file's ACL is never written to another.
class PinnedFile {
public:
    PinnedFile(int parent, const std::string& name)
        : file_(openat(parent, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC)),
          path_(concat("/proc/self/fd/", file_.get())) {
        if (!file_ || fstat(file_.get(), &status_) != 0) status_.st_mode = S_IFLNK;
    }

    [[nodiscard]] bool has_group_in(const UidSet& uids) const {
        return !S_ISLNK(status_.st_mode) && uids.contains(status_.st_gid);
    }
    [[nodiscard]] bool give_to_roots_group() const {
        return fchownat(file_.get(), "", -1, 0, AT_EMPTY_PATH) == 0;
    }

    // The ACL without their entries, or null if it has none of theirs.
    [[nodiscard]] Acl without(const UidSet& uids, acl_type_t type) const {
        const bool applies = type == ACL_TYPE_ACCESS ? !S_ISLNK(status_.st_mode) : S_ISDIR(status_.st_mode);
        Acl acl(applies ? acl_get_file(path_.c_str(), type) : nullptr, acl_free);
        bool changed = false;
        acl_entry_t entry = nullptr;
        for (int which = ACL_FIRST_ENTRY; acl && acl_get_entry(acl.get(), which, &entry) == 1;) {
            const std::unique_ptr<id_t, int (*)(void*)> id(static_cast<id_t*>(acl_get_qualifier(entry)),
                                                           acl_free);
            const bool deleted = id && uids.contains(*id) && acl_delete_entry(acl.get(), entry) == 0;
            changed = changed || deleted;
            which = deleted ? ACL_FIRST_ENTRY : ACL_NEXT_ENTRY;
        }
        if (!changed) acl.reset();
        return acl;
    }
    [[nodiscard]] bool set(acl_type_t type, const Acl& acl) const {
        return acl_set_file(path_.c_str(), type, acl.get()) == 0;
    }

private:
    Fd file_;
    std::string path_;
    struct stat status_ = {};
};

}  // namespace

// An ACL is an attribute, and few files have any.
bool may_give_access(const UidSet& uids, int parent, const std::string& name, gid_t group) {
    return uids.spans(group) ||
           llistxattr(concat("/proc/self/fd/", parent, '/', name).c_str(), nullptr, 0) != 0;
}

bool gives_access(const UidSet& uids, int parent, const std::string& name) {
    const PinnedFile file(parent, name);
    return file.has_group_in(uids) || file.without(uids, ACL_TYPE_ACCESS) ||
           file.without(uids, ACL_TYPE_DEFAULT);
}

Status revoke_access(const UidSet& uids, int parent, const std::string& name) {
    const PinnedFile file(parent, name);
    bool done = !file.has_group_in(uids) || file.give_to_roots_group();
    for (const acl_type_t type : {ACL_TYPE_ACCESS, ACL_TYPE_DEFAULT}) {
        if (const Acl acl = file.without(uids, type); acl && done) done = file.set(type, acl);
    }
    return done || errno == EROFS ? Status() : fail_errno("cannot take away access");
}

Status remove_acls(const Directory& directory) {
    for (const char* name : {"system.posix_acl_access", "system.posix_acl_default"}) {
        if (fremovexattr(directory.fd(), name) != 0 && errno != ENODATA && errno != ENOTSUP) {
            return fail_errno("cannot remove the ACL of ", directory.path());
        }
    }
    return {};
}

Status remove_attributes(int directory) {
    std::string names(XATTR_LIST_MAX, '\0');
    const ssize_t size = flistxattr(directory, names.data(), names.size());
    if (size < 0) return errno == ENOTSUP ? Status() : fail_errno("cannot list the attributes");
    for (std::string_view rest(names.data(), size); !rest.empty();) {
        const std::string name(take_field(rest, '\0'));
        const bool is_owners = name.starts_with("user.") || name.starts_with("system.posix_acl_");
        if (is_owners && fremovexattr(directory, name.c_str()) != 0 && errno != ENODATA) {
            return fail_errno("cannot remove the attribute ", name);
        }
    }
    return {};
}

}  // namespace multiuser
