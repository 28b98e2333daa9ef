#include "common/login/owned_folder.h"

#include <fcntl.h>
#include <grp.h>
#include <sys/fsuid.h>
#include <sys/xattr.h>
#include <algorithm>
#include <array>
#include <climits>

#include "common/identity/ids.h"
#include "common/os/directory.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr int kMostFollowedLinks = 40;
constexpr int kMostGroups = 4096;

// Root checks permissions as the account for as long as this exists. Anyone else is that account already.
class FileRightsOf {
public:
    explicit FileRightsOf(const NamedId& account) : is_root_(geteuid() == 0) {
        if (!is_root_) return;
        std::vector<gid_t> groups(kMostGroups);
        int count = kMostGroups;
        groups.resize(
            getgrouplist(account.name.c_str(), account.primary_group, groups.data(), &count) < 0 ? 0 : count);
        own_groups_.resize(std::max(0, getgroups(0, nullptr)));
        has_groups_ = getgroups(static_cast<int>(own_groups_.size()), own_groups_.data()) >= 0 &&
                      setgroups(groups.size(), groups.data()) == 0;
        own_gid_ = setfsgid(account.primary_group);
        setfsuid(account.id);
    }
    FileRightsOf(const FileRightsOf&) = delete;
    FileRightsOf& operator=(const FileRightsOf&) = delete;
    ~FileRightsOf() {
        if (!is_root_) return;
        setfsuid(0);
        setfsgid(own_gid_);
        if (has_groups_) setgroups(own_groups_.size(), own_groups_.data());
    }

    // setfsuid reports no failure, but tells the id that is in force.
    [[nodiscard]] bool are_those_of(const NamedId& account) const {
        return (!is_root_ || has_groups_) && static_cast<uid_t>(setfsuid(-1)) == account.id;
    }

private:
    bool is_root_;
    bool has_groups_ = false;
    gid_t own_gid_ = 0;
    std::vector<gid_t> own_groups_;
};

struct Step {
    Fd place;
    std::string path;
    struct stat status = {};
};

Result<Step> take_step(int from, const std::string& name, std::string path) {
    Step step{Fd(openat(from, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC)), std::move(path)};
    if (!step.place || fstat(step.place.get(), &step.status) != 0) return fail_errno(step.path);
    return step;
}

// With an ACL, the group's bits are the most that it gives anyone. A person's apps gain nothing from setuid.
bool keeps_others_out(const Step& directory, const NamedId& owner) {
    const struct stat& found = directory.status;
    if ((found.st_uid != 0 && found.st_uid != owner.id) || (found.st_mode & S_IXOTH)) return false;
    if (!(found.st_mode & S_IXGRP)) return true;
    const auto group = group_by_gid(found.st_gid);
    const bool is_own = found.st_gid == owner.primary_group && group && *group &&
                        certain(*group).name == owner.name && !certain(*group).has_members;
    const bool is_own_apps = owner.id > kBlockSize && app_of(owner.id) == kShell &&
                             found.st_gid == owner.id - kShell.value() + kEverybody.value();
    return (is_own || is_own_apps) && getxattr(concat("/proc/self/fd/", directory.place.get()).c_str(),
                                               "system.posix_acl_access", nullptr, 0) <= 0;
}

Result<std::vector<Step>> walk_to(std::string rest) {
    std::vector<Step> way;
    way.push_back(TRY(take_step(AT_FDCWD, "/", "")));
    for (int links = 0; rest.find_first_not_of('/') != std::string::npos;) {
        std::string_view steps = rest;
        const std::string name(take_word(steps, "/"));
        rest = std::string(steps);
        if (name == ".." && way.size() > 1) way.pop_back();
        if (name == "." || name == "..") continue;
        Step next = TRY(take_step(way.back().place.get(), name, concat(way.back().path, '/', name)));
        if (S_ISDIR(next.status.st_mode)) {
            way.push_back(std::move(next));
            continue;
        }
        std::array<char, PATH_MAX> target{};
        if (readlinkat(next.place.get(), "", target.data(), target.size() - 1) <= 0) {
            return fail(next.path, " is not a folder");
        }
        if (!only_root_can_write(way.back().status) || ++links > kMostFollowedLinks) {
            return fail(next.path, " is a symbolic link to ", target.data())
                .advise("if you mean that folder, name it");
        }
        rest = concat(target.data(), '/', rest);
        if (target[0] == '/') way.resize(1);
    }
    return way;
}

Result<std::vector<Step>> walk_as(const NamedId& owner, const std::string& path) {
    const FileRightsOf rights(owner);
    if (!rights.are_those_of(owner)) return fail("cannot act as ", owner.name);
    auto way = TRY(walk_to(path));
    if (!Fd(openat(way.back().place.get(), ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC))) return fail_errno(path);
    return way;
}

}  // namespace

Status OwnedFolder::require_sheltered() const {
    if (is_sheltered) return {};
    return fail("others can reach ", path, ", and could run a setuid file that is left there")
        .advise("keep it beneath a directory that is closed to others, such as a home of mode 700");
}

Result<OwnedFolder> open_owned_folder(const NamedId& owner, const std::string& path) {
    auto way = walk_as(owner, path);
    if (!way) return way.error().as(ErrorKind::Denied);
    Step last = std::move(way->back());
    way->pop_back();
    if (last.status.st_uid != owner.id || owner.id == 0) {
        return deny(path, " does not belong to ", owner.name).advise("name a folder of your own");
    }
    const auto is_public = [](const Step& step) {
        return only_root_can_write(step.status) && (step.status.st_mode & S_IXOTH);
    };
    return OwnedFolder{
        std::move(last.place), std::move(last.path),
        std::ranges::any_of(*way, [&](const Step& step) { return keeps_others_out(step, owner); }),
        static_cast<size_t>(std::ranges::find_if_not(*way, is_public) - way->begin())};
}

Error refuse_unmapped(const std::string& path, const Error& cause) {
    return deny(path, " is on a filesystem that cannot be idmapped (", cause.cause, ')')
        .advise("keep it on ext4, XFS or Btrfs, with Linux 5.15 or later; NFS and FUSE do not work");
}

}  // namespace multiuser
