#include "multiuserctl/archive/old_home.h"

#include <fcntl.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/login/user_directories.h"
#include "common/os/clock.h"
#include "multiuserctl/archive/ledger.h"
#include "multiuserctl/archive/tree_reader.h"
#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/access.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

bool is_after(const statx_timestamp& time, int64_t milliseconds) {
    return std::pair<int64_t, int64_t>(time.tv_sec, time.tv_nsec / 1000000) >
           std::pair(milliseconds / 1000, milliseconds % 1000);
}

bool is_device(const struct statx& entry) {
    const bool is_whiteout =
        S_ISCHR(entry.stx_mode) && entry.stx_rdev_major == 0 && entry.stx_rdev_minor == 0;
    return (S_ISCHR(entry.stx_mode) || S_ISBLK(entry.stx_mode)) && !is_whiteout;
}

bool is_twin(const struct statx& file, const struct statx& copy) {
    const bool is_itself = file.stx_ino == copy.stx_ino && file.stx_dev_major == copy.stx_dev_major &&
                           file.stx_dev_minor == copy.stx_dev_minor;
    // The copy's disk may keep only whole seconds.
    const bool has_same_time =
        file.stx_mtime.tv_sec == copy.stx_mtime.tv_sec &&
        (file.stx_mtime.tv_nsec == copy.stx_mtime.tv_nsec || copy.stx_mtime.tv_nsec == 0);
    return !is_itself && (file.stx_mode & S_IFMT) == (copy.stx_mode & S_IFMT) &&
           (!S_ISREG(file.stx_mode) || (file.stx_size == copy.stx_size && has_same_time));
}

bool is_beyond(const struct statx& entry) {
    return entry.stx_attributes & STATX_ATTR_MOUNT_ROOT;
}

class ChangeFinder : public TreeVisitor {
public:
    explicit ChangeFinder(int64_t since) : since_(since), now_(milliseconds_now() + 1) {}

    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        if (!entry || (!name.empty() && is_beyond(*entry))) return false;
        // A time that is still to come was set by a clock that was wrong.
        if (is_after(entry->stx_ctime, since_) &&
            !is_after(entry->stx_ctime, std::max(now_, milliseconds_now()))) {
            return fail("it changed while it was being copied");
        }
        return S_ISDIR(entry->stx_mode);
    }
    Status leave(int /*parent*/, const std::string& /*name*/) override { return {}; }

private:
    int64_t since_;
    int64_t now_;
};

class Surveyor : public TreeVisitor {
public:
    explicit Surveyor(const Directory& home) : path_{home.path()} {}

    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        if (!entry || is_beyond(*entry) || is_device(*entry)) {
            survey.mounts_and_devices.push_back(concat(join(path_, "/"), '/', name));
            return false;
        }
        survey.bytes +=
            entry->stx_blocks * 512 / (S_ISDIR(entry->stx_mode) ? 1 : std::max(1U, entry->stx_nlink));
        return S_ISDIR(entry->stx_mode);
    }

    Status enter(int /*directory*/, const std::string& name) override {
        path_.push_back(name);
        return {};
    }

    Status leave(int /*parent*/, const std::string& /*name*/) override {
        path_.pop_back();
        return {};
    }

    [[nodiscard]] bool may_restart() const override { return false; }

    HomeSurvey survey;

private:
    std::vector<std::string> path_;
};

// Walks the copy in step. The copy is only looked at, so its owner can do no harm by changing it.
class CopiedDeleter : public TreeVisitor {
public:
    CopiedDeleter(const Directory& home, const Directory& copy, int64_t copied_at)
        : progress_("deleting " + home.path()),
          in_copy_(open_beneath(copy.fd(), ".", O_RDONLY | O_DIRECTORY, true)),
          copied_at_(copied_at) {}

    Result<bool> visit(int parent, const std::string& name) override {
        progress_.advance();
        const auto entry = examine_entry(parent, name);
        if (!entry || is_beyond(*entry) || is_device(*entry)) return false;
        const auto copy = examine_entry(in_copy_.get(), name);
        // A socket is never copied, and is of no use without its process.
        if (!S_ISSOCK(entry->stx_mode) && !(copy && !is_beyond(*copy) && is_twin(*entry, *copy))) {
            return false;
        }
        if (S_ISDIR(entry->stx_mode)) {
            unlock_snapshot(parent, name);
            return true;
        }
        const bool was_made = (entry->stx_mask & STATX_BTIME) && is_after(entry->stx_btime, copied_at_);
        if (was_made || unlinkat(parent, name.c_str(), 0) == 0 || errno == EPERM) return false;
        return fail_errno("cannot delete");
    }

    Status enter(int /*directory*/, const std::string& name) override {
        in_copy_ = open_beneath(in_copy_.get(), name.c_str(), O_RDONLY | O_DIRECTORY, true);
        return in_copy_ ? Status() : fail_errno("cannot open its copy");
    }

    [[nodiscard]] bool may_restart() const override { return false; }

    Status leave(int parent, const std::string& name) override {
        in_copy_ = Fd(openat(in_copy_.get(), "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
        const bool is_settled =
            unlinkat(parent, name.c_str(), AT_REMOVEDIR) == 0 || errno == ENOTEMPTY || errno == EPERM;
        return is_settled ? Status() : fail_errno("cannot delete");
    }

private:
    Progress progress_;
    Fd in_copy_;
    int64_t copied_at_;
};

// Reads both trees anew, the copy from its disk.
Status require_same_files(const Directory& home, const Directory& copy) {
    const auto ledger = TRY(Ledger::open(Compared::Contents));
    Progress progress("comparing " + home.path());
    TRY(read_tree(home, *ledger, {.progress = progress, .names_what_is_left_out = false}));
    LedgerCheck check(*ledger);
    TRY(read_tree(copy, check, {.progress = progress, .reads_from_disk = true}));
    return check.finish();
}

}  // namespace

Result<std::optional<Directory>> open_old_home(const std::string& path) {
    auto above = Directory::open_trusted(std::string(paths::parent_of(path)));
    if (!above && above.error().system_error == EPERM) {
        return fail_with(EPERM, above.error().cause)
            .advise("first move the home to /home, with: usermod -m -d");
    }
    const auto parent = TRY(if_present(std::move(above)));
    if (!parent) return std::nullopt;
    return if_present(open_home(*parent, std::string(paths::base_name(path))));
}

Result<HomeSurvey> survey_home(const Directory& home) {
    Surveyor surveyor(home);
    TRY(walk_tree(home, TRY(home.list()), surveyor));
    return std::move(surveyor.survey);
}

HomeIdentity HomeIdentity::of(const Directory& home) {
    const auto entry = examine_entry(home.fd(), "");
    if (!entry) return {};
    const auto born = static_cast<uint64_t>(entry->stx_btime.tv_sec) * 1000000000 + entry->stx_btime.tv_nsec;
    return {static_cast<int64_t>(entry->stx_ino & INT64_MAX),
            entry->stx_mask & STATX_BTIME ? static_cast<int64_t>(born & INT64_MAX) : 0};
}

std::string_view reason_to_leave(const Directory& home) {
    if (home.is_mount_root()) return "it is a mount point";
    const auto found = home.status();
    const auto is_its_share = [&](const Mount& mount) {
        return found && mount.device == found->st_dev && mount.is_shared_by_hosts();
    };
    return std::ranges::any_of(mounts_of(), is_its_share) ? "other hosts may be using it" : "";
}

Status require_unchanged(const Directory& home, int64_t since) {
    TRY(ChangeFinder(since).visit(home.fd(), "").within(home.path()));
    return require_contents_unchanged(home, since);
}

Status require_contents_unchanged(const Directory& home, int64_t since) {
    ChangeFinder finder(since);
    return walk_tree(home, TRY(home.list()), finder);
}

Result<bool> delete_old_home(const Directory& home, const Directory& copy, int64_t copied_at) {
    TRY(remove_attributes(home.fd()).within(home.path()));
    TRY(home.own(kPrivateDirectory));
    CopiedDeleter deleter(home, copy, copied_at);
    TRY(walk_tree(home, TRY(contents_of(home)), deleter));
    return rmdir(home.path().c_str()) == 0;
}

Status copy_and_compare(const Directory& home, const Directory& copy, OwnerChange owners, int64_t began_at) {
    WriterWarnings warnings;
    TreeWriter writer(copy, std::move(owners), warnings);
    {
        Progress progress("copying " + home.path());
        TRY(read_tree(home, writer, {progress}));
        TRY(writer.finish());
    }
    warnings.say_the_rest();
    TRY(copy.sync_filesystem());
    Status same = require_same_files(home, copy).within("the copy is not whole");
    // A change is the likelier cause of a difference, and the more useful thing to be told.
    TRY(require_unchanged(home, began_at));
    return same;
}

}  // namespace multiuser
