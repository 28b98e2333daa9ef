#include "multiuserctl/tree/data_tree.h"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <memory>

#include "common/base/paths.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/libraries/acl.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/mail_barrier.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

constexpr std::array kStandardFolders{"Alarms", "DCIM",          "Documents", "Download", "Movies",
                                      "Music",  "Notifications", "Pictures",  "Podcasts", "Ringtones"};

// User 0's directory and the trash are there from the start.
Result<Directory> open_top(const Directory& data, const char* name) {
    auto top = TRY(if_present(data.trusted_child(name)));
    if (top && (top->has(kTrash) || std::ranges::any_of(TRY(top->list()), [](const std::string& entry) {
                    return UserId::parse(entry).has_value();
                }))) {
        return std::move(*top);
    }
    return fail(data.path_of(name), " is ", top ? "empty" : "missing", ", as if its volume were not mounted")
        .advise("mount it, or if its files are gone for good, run: mkdir -p ", data.path_of(name), "/0");
}

Status mend_top(const Directory& top, mode_t mode) {
    TRY(top.own(Ownership::root(mode)));
    // The trash is made now, since it is needed most when the disk is full.
    const auto trash = top.ensure(kTrash, kPrivateDirectory);
    return trash || trash.error().disk_is_full() ? Status() : trash.error();
}

}  // namespace

Status share_with_group(int directory) {
    const std::unique_ptr<std::remove_pointer_t<acl_t>, int (*)(void*)> acl(
        acl_from_text("u::rwx,g::rwx,o::---"), acl_free);
    // libacl sets a default ACL by path only.
    const std::string path = concat("/proc/self/fd/", directory);
    if (acl && (acl_set_file(path.c_str(), ACL_TYPE_DEFAULT, acl.get()) == 0 || errno == ENOTSUP)) return {};
    return fail_errno("cannot set the default ACL");
}

Result<DataTree> DataTree::create(const std::string& data_dir) {
    const Directory data = TRY(Directory::open_trusted(data_dir));
    for (const char* name : {"user", "media"}) {
        if (!data.has(name)) label_by_policy(TRY(data.ensure(name, kPrivateDirectory)).path());
        TRY(TRY(data.trusted_child(name)).ensure(kTrash, kPrivateDirectory));
    }
    return open(data_dir);
}

Result<DataTree> DataTree::open(const std::string& data_dir) {
    DataTree tree = TRY(open_as_it_is(data_dir));
    TRY(mend_top(tree.homes_, kHomesTopMode));
    TRY(mend_top(tree.storage_, 0700));
    return tree;
}

Result<DataTree> DataTree::open_as_it_is(const std::string& data_dir) {
    const Directory data = TRY(Directory::open_trusted(data_dir));
    Directory homes = TRY(open_top(data, "user"));
    return DataTree(data_dir, std::move(homes), TRY(open_top(data, "media")));
}

Result<std::optional<std::string>> DataTree::foreign_serial(const UserFacts& user) const {
    const auto directory = homes_.child(concat(user.id));
    if (directory.is_missing()) return std::nullopt;
    if (!directory &&
        (directory.error().system_error == ELOOP || directory.error().system_error == ENOTDIR)) {
        return "(not a directory)";
    }
    if (!directory) return directory.error();
    // A directory with no serial at all counts as the user's, as on Android: a backup may have dropped the
    // attribute.
    std::string found = TRY(read_serial_stamp(*directory));
    if (found.empty() || found == concat(user.serial)) return std::nullopt;
    return found;
}

// Only root can have made such a link. But a login's mounts rely on there being no other way to the user's
// directories.
Status DataTree::refuse_links(UserId id) const {
    for (const Directory* top : {&homes_, &storage_}) {
        if (const auto link = top->read_link(concat(id))) {
            return fail(top->path_of(concat(id)), " is a link")
                .advise("put a directory in its place, and bind-mount ", *link, " on it");
        }
    }
    return {};
}

Status DataTree::set_aside_if_foreign(const UserFacts& user) const {
    const auto found = TRY(foreign_serial(user));
    return found ? set_aside(user.id,
                             concat("its serial is ", *found, ", and user ", user.id, "'s is ", user.serial))
                 : Status();
}

// Built closed and handed over last, so one that root still owns is unfinished.
Status DataTree::prepare_storage(UserId id, const Furnish& furnish) const {
    const std::string name = concat(id);
    const auto present = storage_.status(name);
    if (present && present->st_uid != 0) return TRY(storage_.child(name)).own(storage_ownership(id));

    const Directory storage = TRY(storage_.ensure(name, kPrivateDirectory));
    TRY(furnish(storage));
    TRY(share_with_group(storage.fd()).within(storage.path()));
    for (const char* folder : kStandardFolders) {
        if (const auto there = storage.status(folder); !there || S_ISDIR(there->st_mode)) {
            TRY(storage.ensure(folder, storage_ownership(id)));
        }
    }
    TRY(storage.own(storage_ownership(id)));
    return storage_.sync();
}

Status DataTree::open_passage(UserId id) const {
    const auto homes = homes_.child(concat(id));
    if (!homes || (TRY(homes->status()).st_mode & S_IXOTH)) return {};
    for (const std::string& name : TRY(homes->list())) {
        const Fd entry = open_beneath(homes->fd(), name.c_str(), O_PATH, false);
        struct stat found = {};
        if (!entry || fstat(entry.get(), &found) != 0) continue;
        const std::string pinned = concat("/proc/self/fd/", entry.get());
        // The group's bits are also the most that an ACL gives.
        const bool names_outsiders = acl_extended_file(pinned.c_str()) == 1 ||
                                     found.st_gid / kBlockSize != id.value() ||
                                     found.st_gid % kBlockSize < kShell.value();
        const mode_t opening = found.st_mode & (names_outsiders ? S_IRWXG | S_IRWXO : S_IRWXO);
        if (opening == 0) continue;
        if (chmod(pinned.c_str(), found.st_mode & ALLPERMS & ~opening) != 0) {
            return fail_errno("cannot close ", homes->path_of(name));
        }
        tell("closed ", homes->path_of(name), " to others, who can now pass through ", homes->path());
    }
    return homes->own(homes_ownership(id));
}

Status DataTree::bring_up_to_date(const UserFacts& user) const {
    TRY(open_passage(user.id));
    if (const auto homes = homes_.child(concat(user.id))) bar_mail_servers(*homes, user);
    return {};
}

Result<UserDirectories> DataTree::prepare(const UserFacts& user, const Furnish& furnish) const {
    if (auto ready = UserDirectories::open(data_dir_, user)) return ready;
    TRY(refuse_links(user.id));
    TRY(set_aside_if_foreign(user));
    TRY(open_passage(user.id));
    const Directory homes = TRY(homes_.ensure(concat(user.id), homes_ownership(user.id)));
    TRY(furnish(homes));
    if (TRY(read_serial_stamp(homes)).empty()) TRY(write_serial_stamp(homes, user.serial));
    TRY(prepare_storage(user.id, furnish));
    TRY(homes.sync());
    for (const Directory* top : {&homes_, &storage_}) label_by_policy(top->path_of(concat(user.id)));
    return UserDirectories::open(data_dir_, user);
}

Result<bool> DataTree::may_have_been_used(UserId id) const {
    const auto homes = homes_.child(concat(id));
    if (!homes || TRY(read_serial_stamp(*homes)).empty()) return true;
    for (const std::string& name : TRY(contents_of(*homes))) {
        if (name == kSerialFile) continue;
        const auto home = open_home(*homes, name);
        if (!home || TRY(home->status()).st_uid != 0 || !TRY(contents_of(*home)).empty()) return true;
    }
    return false;
}

Result<std::optional<std::vector<std::string>>> DataTree::home_names(UserId id) const {
    if (homes_.read_link(concat(id))) return std::nullopt;
    const auto homes = TRY(if_present(homes_.child(concat(id))));
    if (!homes) return std::nullopt;
    auto names = TRY(contents_of(*homes));
    std::erase_if(names,
                  [](const std::string& name) { return name == kSerialFile || name.starts_with(".box-"); });
    return names;
}

std::optional<uint32_t> DataTree::owner_of_home(UserId id, const std::string& name) const {
    const auto home = homes_.status(concat(id, '/', name));
    return home ? std::optional(home->st_uid) : std::nullopt;
}

Status make_mount_points() {
    TRY(Directory::open_trusted(paths::kEmulated, true));
    TRY(Directory::open_trusted(paths::kStorageSelf, true));
    const Directory root = TRY(Directory::open("/"));
    return root.has("sdcard") ? Status() : root.link("sdcard", concat(paths::kStorageSelf, "/primary"));
}

}  // namespace multiuser
