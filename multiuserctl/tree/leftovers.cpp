#include "multiuserctl/tree/leftovers.h"

#include <fcntl.h>

#include <algorithm>

#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/access.h"
#include "multiuserctl/traces/kinds.h"
#include "multiuserctl/tree/home.h"

namespace multiuser {
namespace {

// A home was for its owner alone. Others may be using the files on a disk that was only mounted inside one.
enum class Sharers { None, Keep };

// Touches nothing that is not theirs, because root's link may lead to one of the host's own directories.
class Disowner : public TreeVisitor {
public:
    Disowner(const UidSet& uids, Sharers sharers) : uids_(uids), sharers_(sharers) {}

    Result<bool> visit(int parent, const std::string& name) override {
        const Fd file = open_beneath(parent, name.c_str(), O_PATH | O_NOFOLLOW, true);
        struct stat found = {};
        if (!file || fstat(file.get(), &found) != 0) return false;
        const bool is_theirs = uids_.owns_files_of(found.st_uid);
        // What lies in a closed directory keeps its mode, for root to hand on.
        const bool closes =
            is_theirs && sharers_ == Sharers::None && closed_levels_ == 0 && !S_ISLNK(found.st_mode);
        if (closes && chmod(concat("/proc/self/fd/", file.get()).c_str(), found.st_mode & S_IRWXU) != 0) {
            return fail_errno("cannot close");
        }
        // The kernel takes a program's setuid bit away with its owner.
        if (is_theirs && fchownat(file.get(), "", 0, -1, AT_EMPTY_PATH) != 0) {
            return fail_errno("cannot give to root");
        }
        const bool names_them = gives_access(uids_, parent, name);
        if (names_them) TRY(revoke_access(uids_, parent, name));
        has_changed = has_changed || is_theirs || names_them;
        has_just_closed_ = closes;
        // A bind mount or a hard link elsewhere can lead past a closed directory.
        return S_ISDIR(found.st_mode);
    }

    Status enter(int /*directory*/, const std::string& /*name*/) override {
        if (has_just_closed_ || closed_levels_ > 0) ++closed_levels_;
        return {};
    }

    Status leave(int /*parent*/, const std::string& /*name*/) override {
        if (closed_levels_ > 0) --closed_levels_;
        return {};
    }

    [[nodiscard]] bool may_restart() const override { return false; }

    bool has_changed = false;

private:
    const UidSet& uids_;
    Sharers sharers_;
    bool has_just_closed_ = false;
    size_t closed_levels_ = 0;
};

// Returns the start of a sentence about it, or nothing if none of it was theirs.
Result<std::string> disown(const Result<Directory>& top, const UidSet& uids, Sharers sharers) {
    if (!top) return top.error();
    const bool was_a_home = sharers == Sharers::None && uids.owns_files_of(TRY(top->status()).st_uid);
    if (was_a_home) {
        TRY(remove_attributes(top->fd()).within(top->path()));
        TRY(top->own(kPrivateDirectory));
    }
    Disowner disowner(uids, was_a_home ? Sharers::Keep : sharers);
    TRY(walk_tree(*top, {"."}, disowner));
    if (was_a_home) return "left, now root's alone: ";
    return disowner.has_changed ? "left, with the user's files in it given to root: " : "";
}

// A failure must not keep root from removing a user.
void report_leftover(const Result<std::string>& outcome, const std::string& what) {
    if (outcome) return note(outcome->empty() ? "left as it is: " : *outcome, what);
    note("left as it is, and the next holder of the ids would own its files: ", what, " (",
         outcome.error().message(), ')',
         is_beyond_root(outcome.error())
             ? "; if it is on a file server that squashes root, see to it on that server"
             : "");
}

void close_behind_link(const Directory& parent, const std::string& name, const UidSet& uids) {
    const auto link = parent.read_link(name);
    if (!link) return;
    const auto target = open_behind_link(parent, name);
    report_leftover(target.is_missing() ? std::string() : disown(target, uids, Sharers::None),
                    concat(*link, ", to which ", parent.path_of(name), " was a link"));
}

// Mounts at most `own_levels` below the directory are the user's own volumes.
void close_mounts_in(const std::string& directory, size_t own_levels, const UidSet& uids, Volumes volumes) {
    for (const Mount& mount : mounts_of()) {
        if (!mount.lies_in(directory) || mount.is_fuse()) continue;
        const size_t levels = std::ranges::count(mount.point.substr(directory.size()), '/');
        if (levels <= own_levels && volumes == Volumes::Emptied) continue;
        const auto outcome = mount.is_shared_by_hosts()
                                 ? fail("other hosts may be using it")
                                 : disown(Directory::open_foreign(mount.point), uids,
                                          levels <= own_levels ? Sharers::None : Sharers::Keep);
        if (!outcome || !outcome->empty()) {
            report_leftover(outcome, "what was mounted on " + mount.point);
        }
    }
}

}  // namespace

// A login needs a way to its home that only root can change. Closing does not, as long as no link is
// followed.
Result<Directory> open_behind_link(const Directory& parent, const std::string& name) {
    if (auto target = open_home(parent, name)) return target;
    const std::string link = TRY(parent.read_link(name));
    return Directory::open_foreign(link.starts_with('/') ? link : parent.path_of(link));
}

Status close_leftovers_of_user(const DataTree& tree, const std::string& folder, const UidSet& uids,
                               Volumes volumes) {
    if (const auto homes = tree.homes().child(folder)) {
        for (const std::string& name : TRY(homes->list())) close_behind_link(*homes, name, uids);
    }
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        close_behind_link(*top, folder, uids);
        close_mounts_in(top->path_of(folder), top == &tree.homes() ? 1 : 0, uids, volumes);
    }
    return {};
}

Status close_leftovers_of_home(const DataTree& tree, UserId user, const std::string& name,
                               const UidSet& uids) {
    const auto homes = TRY(if_present(tree.homes().child(concat(user))));
    if (!homes) return {};
    close_behind_link(*homes, name, uids);
    close_mounts_in(homes->path_of(name), 0, uids, Volumes::Emptied);
    return {};
}

}  // namespace multiuser
