#include <algorithm>

#include "common/base/paths.h"
#include "common/login/android_storage.h"
#include "common/login/owned_folder.h"
#include "common/login/shared_folder.h"
#include "common/os/fscrypt.h"
#include "common/os/id_map.h"
#include "common/text/unicode.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/features/links/all_links.h"
#include "multiuserctl/features/links/shared_folders.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/data_tree.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<UserId> user_of_tree(const std::string& tree, const std::string& word) {
    const auto id = UserId::parse(word);
    if (!id) return wrong_usage("with --tree, USER is an id, such as 0");
    const auto read =
        TRY(AndroidTree::read(TRY(Directory::open_foreign(tree)), [](const Error&) { return Status(); }));
    if (!read.catalog.live_user(*id)) {
        return fail(tree, " has no user ", *id).advise("see: multiuserctl list users --tree ", tree);
    }
    return *id;
}

// Mounts the storage as a login would, so that a link which cannot work fails now, and not at the login.
Status try_link(const Snapshot& snapshot, const Link& link, const NamedId& account) {
    const std::string data_dir(snapshot.index().settings().data_dir);
    if (!link.tree.empty() || snapshot.is_attached()) {
        TRY(clone_android_storage(snapshot.index(), link.tree.empty() ? data_dir : link.tree, link.user,
                                  account));
        return {};
    }
    if (TRY(snapshot.live_user(link.user)).ends_with_logout()) {
        return fail("it is wiped at logout, so it cannot be linked");
    }
    const Ownership on_disk = storage_ownership(link.user);
    return swap_ids(TRY(clone_mount(TRY(DataTree::open(data_dir)).storage())), {on_disk.uid, account.id},
                    {on_disk.gid, account.primary_group}, Depth::TopOnly);
}

// Returns those that it takes the place of.
std::vector<Link> add_link(std::vector<Link>& links, Link& link, bool keeps_others) {
    std::vector<Link> replaced;
    std::optional<uint32_t> own_twin;
    for (const Link& other : std::exchange(links, {})) {
        const bool is_its = other.account == link.account && !other.awaits_attach;
        const bool is_same = is_its && other.user == link.user && other.tree == link.tree;
        if (is_its && keeps_others && other.user == link.user) {
            if (is_same) own_twin = other.twin;
            if (!is_same) link.twin = std::max({link.twin, other.twin + 1, 2U});
        }
        if (is_its && !is_same && keeps_others && !other.also) link.also = true;
        if (is_its && !is_same && !keeps_others) replaced.push_back(other);
        if (!is_same && (!is_its || keeps_others)) links.push_back(other);
    }
    link.twin = own_twin.value_or(link.twin);
    links.push_back(link);
    return replaced;
}

// Gives a share with only its place filled in.
Result<Share> place_of_share(const Context& context, const Arguments& arguments, std::string name) {
    Share share{.name = std::move(name)};
    if (const auto tree = arguments.find("--tree")) {
        share.tree = TRY(locate_android_tree(*tree));
        share.user = TRY(user_of_tree(share.tree, arguments["USER"]));
        return share;
    }
    const UserFacts user = TRY(find_fresh_user(context, arguments["USER"]));
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    share.user = user.id;
    if (snapshot.is_attached()) share.tree = snapshot.index().settings().data_dir;
    if (!snapshot.is_attached()) share.serial = user.serial;
    return share;
}

Status mention_limits_of(const Context& context, const Share& share) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    if (const auto user = snapshot.live_user(share.user); share.tree.empty() && user && user->is_guest()) {
        note("the share is for this guest alone, and ends with its next wipe");
    }
    if (const auto folder = Directory::open_foreign(share.folder);
        folder && key_of_directory(*folder) != KeyId{}) {
        note(
            "the folder is under its owner's key, so the owner cannot be wholly locked while it is mounted, "
            "and ",
            "the other side has no such folder while the owner is locked");
    }
    return {};
}

Status find_folder_and_owner(Share& share, const std::string& typed) {
    const WithOurAccounts owners;
    const std::string path = typed.starts_with('/') ? typed : concat(TRY(resolve_path(".")), '/', typed);
    struct stat found = {};
    if (stat(path.c_str(), &found) != 0) return fail_errno(path);
    const auto owner = TRY(account_by_uid(found.st_uid));
    const auto identity = Identity::from_name(owner ? owner->name : "");
    if (!owner || owner->primary_group == 0 ||
        std::cmp_less(owner->id, login_definition("UID_MIN").value_or(1000)) ||
        (identity && identity->kind() != Kind::Login)) {
        return fail(path, " belongs to UID ", found.st_uid,
                    ", and a shared folder must be an ordinary account's")
            .advise("give it to one, with chown");
    }
    share.folder = TRY(open_owned_folder(*owner, path)).path;
    if (printable(share.folder) != share.folder || trim(share.folder) != share.folder) {
        return fail(share.folder, " has a name that cannot be stored").advise("rename it");
    }
    share.owner = owner->name;
    share.owner_uid = owner->id;
    TRY(clone_shared_folder(share.entry(), owner->id, owner->primary_group));
    return {};
}

void mention_hidden_files(const Context& context, const Share& share) {
    const auto covered = Directory::open_foreign(concat(
        share.tree.empty() ? context.settings.data_dir : share.tree, "/media/", share.user, '/', share.name));
    if (const auto names = covered && !covered->is_mount_root() ? covered->list() : Error{};
        names && !names->empty()) {
        note("what is in ", covered->path(), " now stays there, hidden until unshare-folder");
    }
}

}  // namespace

Status verbs::share_folder(Context& context, const Arguments& arguments) {
    Share share = TRY(place_of_share(context, arguments, ""));
    TRY(find_folder_and_owner(share, arguments["DIR"]));
    share.name = arguments.find("NAME").value_or(std::string(paths::base_name(share.folder)));
    if (!is_share_name(share.name)) {
        return wrong_usage('"', share.name, "\" cannot name a folder at the top of the storage")
            .advise("give another NAME");
    }
    TRY(edit_shares(context.settings, [&](std::vector<Share>& shares) -> Status {
        const auto other =
            std::ranges::find_if(shares, [&](const Share& listed) { return listed.has_place_of(share); });
        if (other != shares.end() && other->folder != share.folder) {
            return fail(other->folder, " is shared as ", share.name, " already")
                .advise("give another NAME, or first run unshare-folder");
        }
        if (other != shares.end()) shares.erase(other);
        mention_hidden_files(context, share);
        if (!share.tree.empty()) TRY(mount_in_tree(share));
        shares.push_back(share);
        return {};
    }));
    say("Success: ", share.folder, " is ", share.name, " in user ", share.user, "'s storage",
        share.tree.empty() ? " from its next login" : " in " + share.tree);
    if (!share.tree.empty()) {
        note(
            "if Android is running, restart it; its apps can then change and delete everything in that "
            "folder");
    }
    return mention_limits_of(context, share);
}

Status verbs::unshare_folder(Context& context, const Arguments& arguments) {
    // A tree that is gone can no longer be read, so it is matched by the path that list links shows.
    auto place = place_of_share(context, arguments, arguments["NAME"]);
    const auto id = UserId::parse(arguments["USER"]);
    const Share named = !place && id && arguments.has("--tree")
                            ? Share{*id, {}, arguments["--tree"], arguments["NAME"]}
                            : TRY(std::move(place));
    TRY(edit_shares(context.settings, [&](std::vector<Share>& shares) -> Status {
        const auto share =
            std::ranges::find_if(shares, [&](const Share& listed) { return listed.has_place_of(named); });
        if (share == shares.end()) {
            return fail("no folder is shared there as ", named.name).advise("see: multiuserctl list links");
        }
        if (Status gone = share->tree.empty() ? Status() : unmount_from_tree(*share);
            !gone && !gone.is_missing()) {
            note(gone.error().message());
        }
        shares.erase(share);
        return {};
    }));
    say("Success: ", named.name,
        " is no longer shared; a login or an Android that is running keeps it until it ends");
    return {};
}

Status verbs::link_account(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const auto account = TRY(account_by_name(arguments["HOST_ACCOUNT"]));
    if (!account) {
        return fail("the host has no account \"", arguments["HOST_ACCOUNT"], '"')
            .advise("name an account that getent passwd shows");
    }
    if (account->id == 0 || account->primary_group == 0) {
        return fail("an account with root's UID or group cannot be linked");
    }
    Link link{account->name, account->id};
    if (const auto tree = arguments.find("--tree")) link.tree = TRY(locate_android_tree(*tree));
    link.user = link.tree.empty() ? TRY(find_fresh_user(context, arguments["USER"])).id
                                  : TRY(user_of_tree(link.tree, arguments["USER"]));
    TRY(try_link(snapshot, link, *account).within(account->name, " cannot have ", describe_link(link)));
    TRY(make_mount_points());
    std::vector<Link> replaced;
    TRY(edit_links(context.settings, [&](std::vector<Link>& links) -> Status {
        replaced = add_link(links, link, arguments.has("--also"));
        return {};
    }));
    say("Success: ", account->name, " has ", describe_link(link), " at ",
        link.also ? "/storage/emulated/" + storage_name(link.user, link.twin) : "/sdcard",
        " from its next login");
    for (const Link& old : replaced) {
        note(account->name, " no longer has ", describe_link(old), "; to keep both, use --also");
    }
    return {};
}

Status verbs::unlink_account(Context& context, const Arguments& arguments) {
    const std::string& account = arguments["HOST_ACCOUNT"];
    return edit_links(context.settings, [&](std::vector<Link>& links) -> Status {
        const size_t removed =
            std::erase_if(links, [&](const Link& link) { return link.account == account; });
        return removed > 0 ? Status()
                           : fail("the host account ", account, " is not linked")
                                 .advise("see: multiuserctl list links");
    });
}

}  // namespace multiuser
