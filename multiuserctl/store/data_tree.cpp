#include "multiuserctl/store/data_tree.h"

#include <sys/acl.h>

#include <array>
#include <memory>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr std::array kStandardFolders{"Alarms", "DCIM",          "Documents", "Download", "Movies",
                                      "Music",  "Notifications", "Pictures",  "Podcasts", "Ringtones"};

// Returns the new path.
Result<std::string> move_under(const Directory& parent, const std::string& name, const Directory& top,
                               const char* keep, std::string_view label) {
    const Directory target = TRY(top.ensure(keep, kPrivateDirectory));
    int64_t time = milliseconds_now();
    while (target.has(concat(label, '-', time))) ++time;
    const std::string new_name = concat(label, '-', time);
    TRY(parent.move(name, target, new_name));
    TRY(parent.sync());
    return target.path_of(new_name);
}

Status discard(const Directory& parent, const std::string& name, const Directory& top, UserId id) {
    if (!parent.has(name)) return {};
    const auto moved = move_under(parent, name, top, kTrash, concat(id));
    // The admin has given this user a filesystem of its own, or the disk has no room even for a name.
    if (!moved && (moved.error().code == EXDEV || moved.error().disk_is_full())) {
        return delete_tree(parent, name);
    }
    return moved ? Status() : moved.error();
}

}  // namespace

Status move_aside(const Directory& parent, const std::string& name, const Directory& top,
                  std::string_view reason) {
    if (!parent.has(name)) return {};
    note("moved ", parent.path_of(name), " to ", TRY(move_under(parent, name, top, kAside, name)), ": ",
         reason);
    return {};
}

Status share_with_group(int directory) {
    const std::unique_ptr<std::remove_pointer_t<acl_t>, int (*)(void*)> acl(
        acl_from_text("u::rwx,g::rwx,o::---"), acl_free);
    // libacl sets a default ACL by path only.
    const std::string path = concat("/proc/self/fd/", directory);
    if (acl && (acl_set_file(path.c_str(), ACL_TYPE_DEFAULT, acl.get()) == 0 || errno == ENOTSUP)) return {};
    return fail_errno("cannot set the default ACL");
}

Result<DataTree> DataTree::open(const std::string& data_dir) {
    const Directory data = TRY(Directory::open_trusted(data_dir));
    const auto open_part = [&](const char* name, mode_t mode) -> Result<Directory> {
        if (!data.has(name)) TRY(data.ensure(name, Ownership::root(mode)));
        Directory part = TRY(data.trusted_child(name));
        TRY(part.own(Ownership::root(mode)));
        // Made now, since it is needed most when the disk is full.
        if (const auto trash = part.ensure(kTrash, kPrivateDirectory);
            !trash && !trash.error().disk_is_full()) {
            return trash.error();
        }
        return part;
    };
    Directory homes = TRY(open_part("user", 0711));
    return DataTree(data_dir, std::move(homes), TRY(open_part("media", 0700)));
}

Result<DataTree> DataTree::open_as_it_is(const std::string& data_dir) {
    const Directory data = TRY(Directory::open_trusted(data_dir));
    Directory homes = TRY(data.trusted_child("user"));
    return DataTree(data_dir, std::move(homes), TRY(data.trusted_child("media")));
}

Result<std::optional<std::string>> DataTree::foreign_serial(const UserFacts& user) const {
    const auto directory = homes_.child(concat(user.id));
    if (directory.is_missing()) return std::nullopt;
    if (!directory && (directory.error().code == ELOOP || directory.error().code == ENOTDIR)) {
        return "(not a directory)";
    }
    if (!directory) return directory.error();
    // One with no serial at all is adopted, as on Android: a backup may have dropped the attribute.
    const std::string found = TRY(read_serial_stamp(*directory));
    if (found.empty() || found == concat(user.serial)) return std::nullopt;
    return found;
}

Status DataTree::set_aside(UserId id, std::string_view reason) const {
    // Storage first: it bears no serial of its own, so only the other directory tells that it is stale.
    TRY(move_aside(storage_, concat(id), storage_, reason));
    return move_aside(homes_, concat(id), homes_, reason);
}

Status DataTree::set_aside_if_foreign(const UserFacts& user) const {
    const auto found = TRY(foreign_serial(user));
    return found ? set_aside(user.id,
                             concat("its serial is ", *found, ", and user ", user.id, "'s is ", user.serial))
                 : Status();
}

// Built closed and handed over last, so one that root still owns is unfinished.
Status DataTree::prepare_storage(UserId id) const {
    const std::string name = concat(id);
    const auto present = storage_.status(name);
    if (present && present->st_uid != 0) return TRY(storage_.child(name)).own(storage_ownership(id));

    const Directory storage = TRY(storage_.ensure(name, kPrivateDirectory));
    TRY(share_with_group(storage.fd()).within(storage.path()));
    for (const char* folder : kStandardFolders) {
        if (const auto there = storage.status(folder); !there || S_ISDIR(there->st_mode)) {
            TRY(storage.ensure(folder, storage_ownership(id)));
        }
    }
    TRY(storage.own(storage_ownership(id)));
    return storage_.sync();
}

Result<UserDirectories> DataTree::prepare(const UserFacts& user) const {
    if (auto ready = UserDirectories::open(data_dir_, user)) return ready;
    TRY(set_aside_if_foreign(user));
    const Directory homes = TRY(homes_.ensure(concat(user.id), homes_ownership(user.id)));
    if (TRY(read_serial_stamp(homes)).empty()) TRY(write_serial_stamp(homes, user.serial));
    TRY(prepare_storage(user.id));
    TRY(homes.sync());
    return UserDirectories::open(data_dir_, user);
}

Status DataTree::discard_user(const UserFacts& user) const {
    TRY(set_aside_if_foreign(user));
    TRY(discard(storage_, concat(user.id), storage_, user.id));
    return discard(homes_, concat(user.id), homes_, user.id);
}

Status DataTree::discard_home(UserId id, const std::string& name) const {
    const auto homes = TRY(if_present(homes_.child(concat(id))));
    return homes ? discard(*homes, name, homes_, id) : Status();
}

Status DataTree::empty_trash(UserId id) const {
    Status outcome;
    for (const Directory* top : {&storage_, &homes_}) {
        const auto trash = TRY(if_present(top->child(kTrash)));
        if (!trash) continue;
        for (const std::string& name : TRY(trash->list())) {
            if (!name.starts_with(concat(id, '-'))) continue;
            if (Status deleted = delete_tree(*trash, name); !deleted) outcome = std::move(deleted);
        }
    }
    return outcome;
}

Result<std::optional<std::vector<std::string>>> DataTree::home_names(UserId id) const {
    const auto homes = TRY(if_present(homes_.child(concat(id))));
    if (!homes) return std::nullopt;
    auto names = TRY(homes->list());
    std::erase(names, kSerialFile);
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
