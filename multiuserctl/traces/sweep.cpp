#include "multiuserctl/traces/sweep.h"

#include <fcntl.h>

#include <array>

#include "multiuserctl/host/hosts_view.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/traces/access.h"

namespace multiuser {
namespace {

constexpr std::array kSharedDirectories{
    "/tmp",      "/var/tmp",    "/dev/shm",   "/dev/mqueue",
    "/run/lock", "/run/screen", "/var/crash", "/var/lib/systemd/coredump"};

class Sweeper : public TreeVisitor {
public:
    Sweeper(Inspection& inspection, const std::string& top, bool skips_closed)
        : inspection_(inspection), uids_(inspection.uids), top_(top), skips_closed_(skips_closed) {}

    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        // Root may not look at someone's FUSE mount. Trying to enter it leads to meet_mount.
        if (!entry) return errno != ENOENT;
        const bool is_directory = S_ISDIR(entry->stx_mode);
        if (is_theirs(entry->stx_uid)) {
            TRY(inspection_.found(concat("files of UID ", entry->stx_uid, " in ", top_), [&]() -> Status {
                if (!is_directory) return delete_file(parent, name);
                unlock_snapshot(parent, name);
                return {};
            }));
            return is_directory;
        }
        if (!(entry->stx_attributes & STATX_ATTR_MOUNT_ROOT) &&
            may_give_access(uids_, parent, name, entry->stx_gid) && gives_access(uids_, parent, name)) {
            TRY(inspection_.found("access to others' files in " + top_,
                                  [&] { return revoke_access(uids_, parent, name); }));
        }
        return is_directory && !(skips_closed_ && is_closed_to_them(*entry));
    }

    Status leave(int parent, const std::string& name) override {
        if (!inspection_.clears || !is_theirs(parent, name) ||
            unlinkat(parent, name.c_str(), AT_REMOVEDIR) == 0 || is_past_deleting()) {
            return {};
        }
        if (errno != ENOTEMPTY) return fail_errno("cannot delete");
        // The directory holds someone else's files. They stay, but the next holder of the UID must not own
        // the directory.
        const Fd kept = open_beneath(parent, name.c_str(), O_RDONLY | O_DIRECTORY, true);
        struct stat found = {};
        if (!kept || fstat(kept.get(), &found) != 0 || !uids_.owns_files_of(found.st_uid)) return {};
        TRY(remove_attributes(kept.get()));
        return set_ownership(kept.get(), Ownership::root(found.st_mode & ALLPERMS));
    }

    Result<bool> meet_mount(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        if (!inspection_.clears ||
            (entry && !uids_.owns_files_of(entry->stx_uid) && !is_theirs(parent, ""))) {
            return false;
        }
        // The mount is detached only from our own view. The host's mount goes only if its mount point turns
        // out to belong to these accounts.
        return static_cast<bool>(detach_mount(parent, name));
    }

private:
    // Gone, or in someone else's read-only snapshot, which must not be a way to stop every wipe.
    static bool is_past_deleting() { return errno == ENOENT || errno == EROFS; }

    // The group's bits are also the most that an ACL gives. Root's closed directories do not count, because
    // PrivateTmp= and snaps mount a part of one as an account's /tmp.
    static bool is_closed_to_them(const struct statx& directory) {
        return directory.stx_uid != 0 && !(directory.stx_mode & (S_IXGRP | S_IXOTH));
    }

    [[nodiscard]] bool is_theirs(uint32_t owner) const {
        const auto [known, is_new] = owners_.try_emplace(owner);
        if (is_new) known->second = uids_.owns_files_of(owner);
        return known->second;
    }

    Status delete_file(int parent, const std::string& name) const {
        while (unlinkat(parent, name.c_str(), 0) != 0 && !is_past_deleting()) {
            if (errno != EBUSY) return fail_errno("cannot delete");
            TRY(detach_mount(parent, name));
            if (!is_theirs(parent, name)) break;
        }
        return {};
    }

    [[nodiscard]] bool is_theirs(int parent, const std::string& name) const {
        const auto entry = examine_entry(parent, name);
        return entry && is_theirs(entry->stx_uid);
    }

    Inspection& inspection_;
    const UidSet& uids_;
    const std::string& top_;
    bool skips_closed_;
    mutable std::map<uint32_t, bool> owners_;
};

Status sweep(Inspection& inspection, const std::string& path, bool skips_closed) {
    const auto directory = TRY(if_present(Directory::open(path)));
    if (!directory) return {};
    Sweeper sweeper(inspection, path, skips_closed);
    return walk_tree(*directory, TRY(directory->list()), sweeper);
}

}  // namespace

Status sweep_directory(Inspection& inspection, const std::string& path) {
    return sweep(inspection, path, false);
}

Status clear_shared_directories(const UidSet& uids) {
    return in_hosts_view([&] {
        Inspection inspection{.uids = uids, .clears = true};
        return inspect_temporary_files(inspection);
    });
}

Status inspect_temporary_files(Inspection& inspection) {
    for (const char* path : kSharedDirectories) {
        if (!inspection.is_swept) TRY(sweep(inspection, path, true));
    }
    // logind keeps a runtime directory for a while after the last logout.
    for (const uint32_t uid : inspection.uids.likely) {
        TRY(sweep_directory(inspection, concat("/run/user/", uid)));
    }
    return {};
}

}  // namespace multiuser
