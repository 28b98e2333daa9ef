#include "multiuserctl/android/adoption.h"

#include <fcntl.h>
#include <sys/xattr.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "multiuserctl/android/adopted_registry.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry_files.h"
#include "multiuserctl/traces/access.h"
#include "multiuserctl/tree/data_tree.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

class StorageReowner : public TreeVisitor {
public:
    explicit StorageReowner(UserId user) : wanted_(storage_ownership(user)) {}

    Result<bool> visit(int parent, const std::string& name) override {
        struct stat entry = {};
        if (fstatat(parent, name.c_str(), &entry, AT_SYMLINK_NOFOLLOW) != 0) {
            return fail_errno("cannot examine");
        }
        if (S_ISDIR(entry.st_mode)) return true;
        // Another name for the same file could lie anywhere on the disk.
        if (!S_ISREG(entry.st_mode) || entry.st_nlink > 1) {
            ++left_alone;
            return false;
        }
        const Fd file = open_beneath(parent, name.c_str(), O_RDONLY, true);
        if (!file) return fail_errno("cannot open");
        TRY(set_ownership(file.get(), {wanted_.uid, wanted_.gid, (entry.st_mode & ACCESSPERMS) | 0660}));
        return false;
    }

    Status leave(int parent, const std::string& name) override {
        const Fd directory = open_beneath(parent, name.c_str(), O_RDONLY | O_DIRECTORY, true);
        if (!directory) return fail_errno("cannot open");
        TRY(share_with_group(directory.get()));
        return set_ownership(directory.get(), wanted_);
    }

    size_t left_alone = 0;

private:
    Ownership wanted_;
};

// Android keeps user 0's apps in data/, with user/0 a link to it or an empty mount point.
Status move_owner_data(const Directory& data, const Directory& homes) {
    const auto old_place = data.status("data");
    const auto new_place = homes.status("0");
    if (new_place && S_ISLNK(new_place->st_mode)) TRY(homes.remove("0"));
    if (!old_place || !S_ISDIR(old_place->st_mode)) return {};
    if (homes.has("0") && !homes.remove("0")) {
        return move_aside(data, "data", homes, "user/0 holds files too");
    }
    return data.move("data", homes, "0");
}

constexpr std::string_view kNotAndroids = "Android does not make this, and here it could give a right";

// sshd would let in whoever holds a key that the tree has put in a home.
Status close_homes(const DataTree& tree, const Directory& homes) {
    TRY(remove_acls(homes));
    TRY(homes.own(Ownership::root(TRY(homes.status()).st_mode & (S_IRWXU | S_IXGRP | S_IXOTH))));
    for (const std::string& name : TRY(homes.list())) {
        const struct stat entry = TRY(homes.status(name));
        if (S_ISLNK(entry.st_mode)) {
            TRY(move_aside(homes, name, tree.homes(), "it is a link"));
        } else if (parse_place(name) || (name.starts_with('.') && name != kSerialFile)) {
            TRY(move_aside(homes, name, tree.homes(), kNotAndroids));
        } else if (S_ISDIR(entry.st_mode)) {
            const Directory home = TRY(homes.ensure(name, {entry.st_uid, entry.st_gid, 0700}));
            TRY(remove_acls(home));
            TRY(move_aside(home, ".ssh", tree.homes(), kNotAndroids));
        }
    }
    return {};
}

Status reown_user(const DataTree& tree, const UserFacts& user) {
    // Root did not make a link that it finds here.
    for (const Directory* top : {&tree.storage(), &tree.homes()}) {
        const auto found = top->status(concat(user.id));
        if (found && S_ISLNK(found->st_mode)) TRY(move_aside(*top, concat(user.id), *top, "it is a link"));
    }
    TRY(move_aside(tree.homes(), guest_disk_folder(user.id), tree.homes(), kNotAndroids));
    if (const auto homes = tree.homes().child(concat(user.id))) TRY(close_homes(tree, *homes));
    // Android's own partial users are left for gc.
    if (user.partial) return {};
    if (tree.storage().has(concat(user.id)) && !TRY(tree.foreign_serial(user))) {
        const bool is_unfinished = TRY(tree.storage().status(concat(user.id))).st_uid == 0;
        StorageReowner reowner(user.id);
        TRY(walk_tree(tree.storage(), {concat(user.id)}, reowner));
        // An earlier try may have begun it, and prepare finishes only one that is root's.
        if (is_unfinished) TRY(tree.storage().ensure(concat(user.id), kPrivateDirectory));
        if (reowner.left_alone > 0) {
            note("left as they were in user ", user.id, "'s storage: ", reowner.left_alone,
                 " links or special files");
        }
    }
    // An adopted user has none of our features switched on.
    TRY(tree.prepare(user, [](const Directory&) { return Status(); }));
    if (user.is_guest()) {
        note("user ", user.id,
             " is a guest: anyone at the console can log in as it with no password, and gc and ",
             "its next login wipe its files, unless keep_guest_data is set");
    }
    if (user.type() == "admin") {
        note("user ", user.id, " is an admin, and can manage all users once it has a password");
    }
    return {};
}

// Android mounts its data nosuid and nodev, and this host may not.
class PrivilegeFinder : public TreeVisitor {
public:
    explicit PrivilegeFinder(const Directory& data) : data_(data), path_{data.path()} {}

    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        if (!entry) return false;
        if (S_ISDIR(entry->stx_mode)) return true;
        const std::string pinned = concat("/proc/self/fd/", parent);
        const bool is_device =
            S_ISBLK(entry->stx_mode) || (S_ISCHR(entry->stx_mode) && entry->stx_rdev_major != 0);
        const bool raises =
            S_ISREG(entry->stx_mode) &&
            ((entry->stx_mode & S_ISUID) || (entry->stx_mode & S_ISGID && entry->stx_mode & S_IXGRP) ||
             lgetxattr(concat(pinned, '/', name).c_str(), "security.capability", nullptr, 0) > 0);
        if (!is_device && !raises) return false;
        // The name is moved and the file left as it is, since another name for it could be the host's.
        const Directory aside = TRY(data_.ensure(kAside, kPrivateDirectory));
        const std::string new_name = concat("privileged-", milliseconds_now(), '-', ++count_);
        if (renameat(parent, name.c_str(), aside.fd(), new_name.c_str()) != 0) {
            return fail_errno("cannot move it aside");
        }
        note("moved ", join(path_, "/"), '/', name, " to ", aside.path_of(new_name), ": it is ",
             is_device ? "a device" : "a program that gains privilege");
        return false;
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

private:
    const Directory& data_;
    std::vector<std::string> path_;
    size_t count_ = 0;
};

Status set_privileged_files_aside(const Directory& data) {
    TRY(data.own(kPrivateDirectory));
    if (data.has(kAside)) TRY(data.ensure(kAside, kPrivateDirectory));
    auto names = TRY(data.list());
    // Only root can reach into .aside and media, and a login mounts its storage nosuid. So neither needs
    // searching.
    for (const char* closed : {kAside, "media"}) std::erase(names, closed);
    PrivilegeFinder finder(data);
    return walk_tree(data, names, finder);
}

// A default ACL here would pass to the files of everyone who is created later.
Result<Directory> take_directory(const Directory& parent, const char* name, mode_t mode) {
    TRY(remove_acls(TRY(parent.ensure(name, Ownership::root(mode)))));
    return parent.ensure(name, Ownership::root(mode));
}

// What we later move into .aside and .trash must not land in a directory, or behind a link, of the tree's
// making.
Result<Directory> take_top_of_users(const Directory& data, const char* name, mode_t mode) {
    Directory top = TRY(take_directory(data, name, mode));
    for (const char* ours : {kAside, kTrash}) {
        const auto found = top.status(ours);
        if (found && S_ISDIR(found->st_mode)) TRY(take_directory(top, ours, 0700));
        if (found && !S_ISDIR(found->st_mode)) TRY(move_aside(top, ours, data, kNotAndroids));
    }
    return top;
}

Status take_top_directories(const Directory& data) {
    TRY(remove_acls(data));
    TRY(take_directory(TRY(take_directory(data, "system", 0755)), "users", 0700));
    TRY(take_top_of_users(data, "media", 0700));
    TRY(move_owner_data(data, TRY(take_top_of_users(data, "user", kHomesTopMode))));
    return data.own(Ownership::root(0755));
}

// Whoever is given a missing parent's id later would get the profile too.
Status require_parents(const Catalog& catalog) {
    for (const auto& [id, user] : catalog.users) {
        if (user.parent && !user.partial && !catalog.users.contains(*user.parent)) {
            return fail("user ", id, " is a profile of user ", *user.parent, ", which is not listed")
                .advise("take that profile out of userlist.xml, and run the command again");
        }
    }
    return {};
}

// Whoever holds such ids on the host could act as the user, and as an admin if the tree says so.
Status disable_overlapping_users(const RegistryFiles& files, const Catalog& catalog, const HostIds& host) {
    for (const auto& [id, user] : catalog.users) {
        if (id == kOwner || !TRY(host.holder_of_block(id))) continue;
        TRY(files.edit_user(id, [](UserFile& file) {
            file.record.set(Flag::Disabled, true);
            return Status();
        }));
        note("user ", id,
             " is disabled, because the host uses some of its ids; once it does not, run: multiuserctl "
             "enable-user ",
             id);
    }
    return {};
}

}  // namespace

Status adopt_tree(const Settings& settings, const HostIds& host,
                  const std::function<Status(const RegistryFiles&)>& before_marking) {
    note("adopting ", settings.data_dir,
         ": Android must no longer be running on it, and cannot use it afterwards");
    TRY(Directory::open_trusted(std::string(paths::parent_of(settings.data_dir))));
    const Directory data = TRY(Directory::open(settings.data_dir));
    auto read = AndroidTree::read(data, refuse_file);
    if (!read) return read.error().advise("nothing was changed");
    AndroidTree tree = read.take();
    if (const Status whole = require_parents(tree.catalog); !whole) {
        return whole.error().advise("nothing was changed");
    }

    TRY(set_privileged_files_aside(data));
    TRY(take_top_directories(data));
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    TRY(adopt_users_files(files, tree));
    TRY(disable_overlapping_users(files, tree.catalog, host));

    const DataTree directories = TRY(DataTree::create(settings.data_dir));
    UserList& list = tree.catalog.list;
    for (const auto& [id, user] : tree.catalog.users) {
        TRY(reown_user(directories, user));
        list.next_serial = std::max(list.next_serial, int64_t{user.serial.value()} + 1);
    }
    list.host_uses_app_ids = host.holder_of_app_ids().has_value();
    TRY(before_marking(files));
    TRY(adopt_list(files, list));
    note("re-owned system/, user/ and media/ for this host; Android's own registry files are kept in ",
         files.users().path_of(paths::kAdoptedOriginals));
    return {};
}

}  // namespace multiuser
