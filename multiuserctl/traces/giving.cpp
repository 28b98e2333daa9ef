// Passing an account's files in the host's directories to the account that succeeds it.
#include <fcntl.h>

#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {
namespace {

// Others may be able to write here, so each file is judged by the descriptor that is then changed.
class Giver : public TreeVisitor {
public:
    explicit Giver(const Succession& succession) : succession_(succession) {}

    Result<bool> visit(int parent, const std::string& name) override {
        const Fd file = open_beneath(parent, name.c_str(), O_PATH | O_NOFOLLOW, true);
        struct stat found = {};
        if (!file || fstat(file.get(), &found) != 0) return false;
        if (found.st_uid == succession_.old_uid) {
            const gid_t group = found.st_gid == succession_.old_gid ? succession_.new_id : found.st_gid;
            if (fchownat(file.get(), "", succession_.new_id, group, AT_EMPTY_PATH) != 0 && errno != EROFS &&
                errno != EPERM) {
                return fail_errno("cannot change the owner");
            }
        }
        return S_ISDIR(found.st_mode);
    }

    Status leave(int /*parent*/, const std::string& /*name*/) override { return {}; }

private:
    const Succession& succession_;
};

Status give_all_in(const char* path, const Succession& succession) {
    const auto directory = TRY(if_present(Directory::open(path)));
    Giver giver(succession);
    return directory ? walk_tree(*directory, TRY(directory->list()), giver) : Status();
}

// cron runs no table that its account does not own, and looks again when these times change.
Status give_crontab(const char* path, const std::string& name, const Succession& succession) {
    const auto directory = TRY(if_present(Directory::open(path)));
    const auto table = directory ? directory->status(name) : Error{};
    if (!directory || !table || !S_ISREG(table->st_mode) || table->st_uid != succession.old_uid) return {};
    TRY(Giver(succession).visit(directory->fd(), name).within(directory->path_of(name)));
    utimensat(directory->fd(), name.c_str(), nullptr, AT_SYMLINK_NOFOLLOW);
    futimens(directory->fd(), nullptr);
    return {};
}

}  // namespace

Status give_spools(const std::string& name, const Succession& succession) {
    for (const char* path : {"/var/spool/cron/crontabs", "/var/spool/cron"}) {
        TRY(give_crontab(path, name, succession));
    }
    // A mailbox may be a directory, and may lie in one for its domain.
    for (const char* path : {"/var/mail", "/var/spool/mail"}) TRY(give_all_in(path, succession));
    return {};
}

Status give_temporary_files(const Succession& succession) {
    for (const char* path : {"/tmp", "/var/tmp", "/dev/shm"}) TRY(give_all_in(path, succession));
    return {};
}

}  // namespace multiuser
