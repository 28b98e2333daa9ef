#include "multiuserctl/host/sweep.h"

#include <fcntl.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>

#include <array>

#include "multiuserctl/host/tree_walk.h"

namespace multiuser {
namespace {

constexpr std::array kSharedDirectories{"/tmp",        "/var/tmp",  "/dev/shm",
                                        "/dev/mqueue", "/run/lock", "/var/crash"};

class Sweeper : public TreeVisitor {
public:
    explicit Sweeper(const UidSet& uids) : uids_(uids) {}

    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine(parent, name);
        // Root may not look at someone's FUSE mount. Trying to enter it leads to meet_mount.
        if (!entry) return errno != ENOENT;
        if (S_ISDIR(entry->stx_mode)) return true;
        if (!uids_.contains(entry->stx_uid) || unlinkat(parent, name.c_str(), 0) == 0 || errno == ENOENT) {
            return false;
        }
        if (errno != EBUSY) return fail_errno("cannot delete");
        TRY(detach_mount(parent, name));
        return visit(parent, name);
    }

    Status leave(int parent, const std::string& name) override {
        if (!is_theirs(parent, name) || unlinkat(parent, name.c_str(), AT_REMOVEDIR) == 0 ||
            errno == ENOENT) {
            return {};
        }
        if (errno != ENOTEMPTY) return fail_errno("cannot delete");
        // It holds someone else's files. Those stay, but the next holder of the UID must not own it.
        const Fd kept = open_beneath(parent, name.c_str(), O_RDONLY | O_DIRECTORY, true);
        struct stat found {};
        if (!kept || fstat(kept.get(), &found) != 0 || !uids_.contains(found.st_uid)) return {};
        return set_ownership(kept.get(), Ownership::root(found.st_mode & ALLPERMS));
    }

    Result<bool> meet_mount(int parent, const std::string& name) override {
        const auto entry = examine(parent, name);
        if (entry && !uids_.contains(entry->stx_uid) && !is_theirs(parent, "")) return false;
        // Only from our own view. The host's mount goes only if its mount point turns out to be theirs.
        return static_cast<bool>(detach_mount(parent, name));
    }

private:
    // Without asking a FUSE or network server, which might never answer.
    static std::optional<struct statx> examine(int parent, const std::string& name) {
        struct statx entry {};
        const int flags = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC | AT_EMPTY_PATH;
        if (statx(parent, name.c_str(), flags, STATX_TYPE | STATX_UID, &entry) != 0) return std::nullopt;
        return entry;
    }

    [[nodiscard]] bool is_theirs(int parent, const std::string& name) const {
        const auto entry = examine(parent, name);
        return entry && uids_.contains(entry->stx_uid);
    }

    const UidSet& uids_;
};

struct IpcKind {
    const char* table;
    int (*remove)(int id);
};

constexpr IpcKind kIpcKinds[] = {
    {"/proc/sysvipc/shm", [](int id) { return shmctl(id, IPC_RMID, nullptr); }},
    {"/proc/sysvipc/msg", [](int id) { return msgctl(id, IPC_RMID, nullptr); }},
    {"/proc/sysvipc/sem", [](int id) { return semctl(id, 0, IPC_RMID); }},
};

Status sweep_ipc(const UidSet& uids, const IpcKind& kind) {
    const std::string table = TRY(if_present(read_file(kind.table))).value_or("");
    std::string_view rows = table;
    const std::string_view heading = take_field(rows, '\n');
    while (!rows.empty()) {
        std::string_view row = take_field(rows, '\n');
        std::string_view columns = heading;
        int id = -1;
        bool theirs = false;
        for (size_t position = 0; !trim(columns).empty(); ++position) {
            const std::string_view column = take_word(columns);
            const int64_t value = parse_integer(take_word(row)).value_or(-1);
            if (position == 1) id = static_cast<int>(value);
            // The creator keeps its rights over an object that it has given away.
            if (column == "uid" || column == "cuid") {
                theirs = theirs || uids.contains(static_cast<uint32_t>(value));
            }
        }
        if (theirs && kind.remove(id) != 0 && errno != EINVAL && errno != EIDRM) {
            return fail_errno("cannot remove ", id, " of ", kind.table);
        }
    }
    return {};
}

}  // namespace

Status sweep_directory(const UidSet& uids, const std::string& path) {
    const auto directory = TRY(if_present(Directory::open(path)));
    if (!directory) return {};
    Sweeper sweeper(uids);
    return walk_tree(*directory, TRY(directory->list()), sweeper);
}

Status sweep_leftovers(const UidSet& uids) {
    for (const char* path : kSharedDirectories) TRY(sweep_directory(uids, path));
    // logind keeps a runtime directory for a while after the last logout.
    for (const uint32_t uid : uids.likely) TRY(sweep_directory(uids, concat("/run/user/", uid)));
    for (const IpcKind& kind : kIpcKinds) TRY(sweep_ipc(uids, kind));
    return {};
}

}  // namespace multiuser
