#include "pam_multiuser/links.h"

#include <algorithm>

#include "common/login/user_directories.h"
#include "pam_multiuser/helper.h"

namespace multiuser {
namespace {

// Only multiuserctl can tell whether directories that are not as they should be may be mended.
Result<Directory> open_linked_storage(const Transaction& transaction, const Index& index,
                                      const UserEntry& user) {
    const std::string_view data_dir = index.settings().data_dir;
    if (is_locked(data_dir, user)) return refuse_locked(user);
    auto directories = UserDirectories::open(data_dir, user);
    const auto place = index.find<PlaceEntry>(uid_of(user.id, kStoragePlace));
    if (!directories ||
        (place && place->state == PlaceState::Mounted && !directories->storage.is_mount_root())) {
        TRY(run_multiuserctl(transaction, {"pam-prepare", concat(user.id)}));
        directories = UserDirectories::open(data_dir, user);
    }
    return std::move(TRY(std::move(directories)).storage);
}

Result<StorageMount> clone_target(const Transaction& transaction, const Index& index, const LinkEntry& link,
                                  const NamedId& account) {
    if (!link.tree.empty()) return clone_android_storage(index, std::string(link.tree), link.user, account);
    const auto user = index.user(link.user);
    if (!user || user->partial || user->is(Flag::Disabled)) {
        return fail("user ", link.user, " is disabled or gone");
    }
    if (index.settings().attached) {
        return clone_android_storage(index, std::string(index.settings().data_dir), link.user, account);
    }
    return clone_storage(transaction, link.user, TRY(open_linked_storage(transaction, index, *user)),
                         account.id, account.primary_group, IfUnmapped::Fail);
}

Result<StorageMount> clone_link(const Transaction& transaction, const Index& index, const LinkEntry& link) {
    const auto account = TRY(account_by_name(std::string(link.name)));
    if (!account || account->id != link.uid) {
        return fail("the link was made for UID ", link.uid)
            .advise("root can make it again, with: multiuserctl link-account");
    }
    StorageMount mount = TRY(clone_target(transaction, index, link, *account));
    mount.twin = link.twin;
    const std::string_view tree =
        link.tree.empty() && index.settings().attached ? index.settings().data_dir : link.tree;
    add_shared_folders(transaction, index, tree, mount, account->id, account->primary_group);
    return mount;
}

}  // namespace

LinkedStorage clone_linked_storage(const Transaction& transaction, const Index& index) {
    LinkedStorage found;
    const auto take_link = [&](const LinkEntry& link) {
        if (link.name != transaction.user()) return false;
        auto mount = clone_link(transaction, index, link);
        const auto has_its_name = [&](const StorageMount& other) {
            return other.user == link.user && other.twin == link.twin;
        };
        if (mount && std::ranges::any_of(found.mounts, has_its_name)) {
            mount = fail("another of its links is to a user ", link.user, " too");
        }
        if (!mount) {
            transaction.complain("storage not mounted", mount.error());
            return false;
        }
        found.uid = link.uid;
        found.mounts.insert(link.also ? found.mounts.end() : found.mounts.begin(), mount.take());
        if (link.tree.empty() && !found.listed_user) found.listed_user = link.user;
        return false;
    };
    index.find<LinkEntry>(index_format::key_of(transaction.user()), take_link);
    index.find<TreeLinkEntry>(index_format::key_of(transaction.user()), take_link);
    return found;
}

}  // namespace multiuser
