#include "multiuserctl/store/adoption.h"

#include <fcntl.h>

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/android_tree.h"
#include "multiuserctl/store/data_tree.h"
#include "multiuserctl/store/registry_files.h"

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

// Stores the copy that won as plain text under the main name, and keeps every copy as it was.
Status rewrite_as_text(const Directory& users, const std::string& name, const std::string& text) {
    const Directory originals = TRY(users.ensure(paths::kAdoptedOriginals, kPrivateDirectory));
    const auto copies = copies_of(name);
    for (std::string copy : copies) {
        const auto bytes = users.read(copy);
        std::ranges::replace(copy, '/', '-');
        if (bytes && !originals.has(copy)) TRY(originals.write(copy, *bytes, kPrivateFile));
    }
    const size_t slash = name.find('/');
    const Directory holder =
        TRY(users.ensure(slash == std::string::npos ? "." : name.substr(0, slash), kPrivateDirectory));
    TRY(holder.write(std::string(paths::base_name(name)), text, kPrivateFile));
    for (const std::string& copy : copies) {
        if (copy != name) TRY(holder.remove(std::string(paths::base_name(copy))));
    }
    return {};
}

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

Status reown_user(const DataTree& tree, const UserFacts& user) {
    // Android's own partial users are left for gc.
    if (user.partial) return {};
    // Root did not make a link that it finds here.
    for (const Directory* top : {&tree.storage(), &tree.homes()}) {
        const auto found = top->status(concat(user.id));
        if (found && S_ISLNK(found->st_mode)) TRY(move_aside(*top, concat(user.id), *top, "it is a link"));
    }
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
    if (const auto homes = tree.homes().child(concat(user.id)); homes && !TRY(tree.foreign_serial(user))) {
        for (const std::string& name : TRY(homes->list())) {
            const struct stat home = TRY(homes->status(name));
            if (S_ISLNK(home.st_mode)) TRY(move_aside(*homes, name, tree.homes(), "it is a link"));
            if (S_ISDIR(home.st_mode)) TRY(homes->ensure(name, {home.st_uid, home.st_gid, 0700}));
        }
    }
    TRY(tree.prepare(user));
    if (user.is_guest()) {
        note("user ", user.id,
             " is a guest: gc and its next login wipe its files, unless keep_guest_data is set");
    }
    return {};
}

Status take_top_directories(const Directory& data) {
    TRY(data.own(Ownership::root(0755)));
    TRY(TRY(data.ensure("system", Ownership::root(0755))).ensure("users", kPrivateDirectory));
    TRY(data.ensure("media", kPrivateDirectory));
    return move_owner_data(data, TRY(data.ensure("user", Ownership::root(0711))));
}

}  // namespace

Status adopt_tree(const Settings& settings, bool host_uses_app_ids) {
    note("adopting ", settings.data_dir,
         ": Android must no longer be running on it, and cannot use it afterwards");
    TRY(Directory::open_trusted(std::string(paths::parent_of(settings.data_dir))));
    const Directory data = TRY(Directory::open(settings.data_dir));
    auto read = AndroidTree::read(data, refuse_file);
    if (!read) return read.error().advise("nothing was changed");
    AndroidTree tree = read.take();

    TRY(take_top_directories(data));
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    for (const auto& [name, source] : tree.sources) {
        if (name == paths::kUserList) continue;
        XmlDocument document = TRY(parse_xml(TRY(files.users().read(source))));
        for (const char* ours :
             {"login", "shell", "encryptionKey", "diskLimit", "memoryLimit", "taskLimit", "cpuLimit"}) {
            document.root().unset(ours);
        }
        TRY(rewrite_as_text(files.users(), name, write_xml(document)));
    }
    TRY(files.write_packages(tree.catalog.packages));

    const DataTree directories = TRY(DataTree::create(settings.data_dir));
    UserList& list = tree.catalog.list;
    for (const auto& [id, user] : tree.catalog.users) {
        TRY(files.users().ensure(concat(id), kPrivateDirectory));
        TRY(reown_user(directories, user));
        list.next_serial = std::max(list.next_serial, int64_t{user.serial.value()} + 1);
    }
    list.format = kRegistryFormat;
    list.host_uses_app_ids = host_uses_app_ids;
    TRY(rewrite_as_text(files.users(), paths::kUserList, list.serialize()));
    note("re-owned system/, user/ and media/ for this host; Android's own registry files are kept in ",
         files.users().path_of(paths::kAdoptedOriginals));
    return {};
}

}  // namespace multiuser
