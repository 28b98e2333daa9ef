// Walks a tree that its owner may be changing under us: by descriptor, to any depth, following no
// link, entering no mount, and opening nothing but directories.
#pragma once

#include "common/os/directory.h"

namespace multiuser {

class TreeVisitor {
public:
    TreeVisitor() = default;
    TreeVisitor(const TreeVisitor&) = delete;
    TreeVisitor& operator=(const TreeVisitor&) = delete;
    virtual ~TreeVisitor() = default;

    // Returns whether to go into the entry.
    virtual Result<bool> visit(int parent, const std::string& name) = 0;
    // Once the directory is open. Each call is matched by one of leave.
    virtual Status enter(int /*directory*/, const std::string& /*name*/) { return {}; }
    // Called after everything inside a directory has been visited.
    virtual Status leave(int parent, const std::string& name) = 0;
    // Returns whether it took the mount out of the way, so that what lay under it is visited.
    virtual Result<bool> meet_mount(int /*parent*/, const std::string& /*name*/) { return false; }
    // Whether each directory's entries must come sorted, and not in the disk's own order.
    [[nodiscard]] virtual bool goes_by_name() const { return false; }
    // Whether the walk may begin again after a directory was moved under it.
    [[nodiscard]] virtual bool may_restart() const { return true; }
};

// Visits the named entries of `top`, and everything beneath them.
Status walk_tree(const Directory& top, const std::vector<std::string>& names, TreeVisitor& visitor);

// Follows no link, and does not ask a FUSE or network server, which might never answer.
std::optional<struct statx> examine_entry(int parent, const std::string& name);

// Takes a mount out of this process's own view. Its contents are untouched.
Status detach_mount(int parent, const std::string& name);

// Any account can make a read-only btrfs snapshot, which cannot be emptied. Does nothing to anything else.
void unlock_snapshot(int parent, const std::string& name);

// Deletes the entry and everything beneath it. What is mounted inside is detached, not deleted.
Status delete_tree(const Directory& parent, const std::string& name);

}  // namespace multiuser
