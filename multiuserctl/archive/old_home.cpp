#include "multiuserctl/archive/old_home.h"

#include <fcntl.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/login/user_directories.h"
#include "common/os/clock.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/volumes.h"
#include "multiuserctl/traces/access.h"

namespace multiuser {
namespace {

bool is_after(const statx_timestamp& time, int64_t milliseconds) {
    return to_milliseconds({time.tv_sec, time.tv_nsec}) > milliseconds;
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
        if (!entry || is_beyond(*entry) || S_ISCHR(entry->stx_mode) || S_ISBLK(entry->stx_mode)) {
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

class CopiedDeleter : public TreeVisitor {
public:
    CopiedDeleter(const std::string& path, int64_t copied_at)
        : progress_("deleting " + path), copied_at_(copied_at) {}

    Result<bool> visit(int parent, const std::string& name) override {
        progress_.advance();
        const auto entry = examine_entry(parent, name);
        if (!entry || is_beyond(*entry) || S_ISCHR(entry->stx_mode) || S_ISBLK(entry->stx_mode)) return false;
        if (S_ISDIR(entry->stx_mode)) {
            unlock_snapshot(parent, name);
            return true;
        }
        // Not by the change time, which deleting another name of the same file moves.
        const bool was_written =
            is_after(entry->stx_mtime, copied_at_) && is_after(entry->stx_ctime, copied_at_);
        const bool was_made = (entry->stx_mask & STATX_BTIME) && is_after(entry->stx_btime, copied_at_);
        if (was_written || was_made || unlinkat(parent, name.c_str(), 0) == 0 || errno == EPERM) return false;
        return fail_errno("cannot delete");
    }

    Status leave(int parent, const std::string& name) override {
        const bool is_settled =
            unlinkat(parent, name.c_str(), AT_REMOVEDIR) == 0 || errno == ENOTEMPTY || errno == EPERM;
        return is_settled ? Status() : fail_errno("cannot delete");
    }

private:
    Progress progress_;
    int64_t copied_at_;
};

}  // namespace

Result<std::optional<Directory>> open_old_home(const std::string& path) {
    const auto parent = TRY(if_present(Directory::open_trusted(std::string(paths::parent_of(path)))));
    if (!parent) return std::nullopt;
    return if_present(open_home(*parent, std::string(paths::base_name(path))));
}

Result<HomeSurvey> survey_home(const Directory& home) {
    Surveyor surveyor(home);
    TRY(walk_tree(home, TRY(home.list()), surveyor));
    return std::move(surveyor.survey);
}

Status require_unchanged(const Directory& home, int64_t since) {
    ChangeFinder finder(since);
    TRY(finder.visit(home.fd(), "").within(home.path()));
    return walk_tree(home, TRY(home.list()), finder);
}

Status delete_old_home(const std::string& path, int64_t copied_at) {
    const auto home = TRY(open_old_home(path));
    if (!home) return {};
    TRY(remove_attributes(home->fd()).within(home->path()));
    TRY(home->own(kPrivateDirectory));
    CopiedDeleter deleter(home->path(), copied_at);
    TRY(walk_tree(*home, TRY(contents_of(*home)), deleter));
    if (rmdir(home->path().c_str()) != 0) {
        note("left ", home->path(), ", now root's alone: it is a mount point, or holds what was not copied");
    } else {
        // Root's link to it, if that is what it was.
        unlink(path.c_str());
    }
    return {};
}

}  // namespace multiuser
