#include "common/login/android_storage.h"
#include "common/os/id_map.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/features/links/all_links.h"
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
    if (!read.catalog.live_user(*id)) return fail(tree, " has no user ", *id);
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
Result<std::vector<Link>> add_link(std::vector<Link>& links, Link& link, bool keeps_others) {
    std::vector<Link> replaced;
    for (const Link& other : std::exchange(links, {})) {
        const bool is_its = other.account == link.account && !other.awaits_attach;
        const bool is_same = is_its && other.user == link.user && other.tree == link.tree;
        if (is_its && !is_same && keeps_others && other.user == link.user) {
            return fail(link.account, " has ", describe_link(other), " at /storage/emulated/", link.user,
                        " already");
        }
        if (is_its && !is_same && keeps_others && !other.also) link.also = true;
        if (is_its && !is_same && !keeps_others) replaced.push_back(other);
        if (!is_same && (!is_its || keeps_others)) links.push_back(other);
    }
    links.push_back(link);
    return replaced;
}

}  // namespace

Status verbs::link_account(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    const auto account = TRY(account_by_name(arguments["HOST_ACCOUNT"]));
    if (!account) return fail("the host has no account \"", arguments["HOST_ACCOUNT"], '"');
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
        replaced = TRY(add_link(links, link, arguments.has("--also")));
        return {};
    }));
    say("Success: ", account->name, " has ", describe_link(link), " at ",
        link.also ? concat("/storage/emulated/", link.user) : "/sdcard", " from its next login");
    for (const Link& old : replaced) {
        note(account->name, " no longer has ", describe_link(old),
             old.user == link.user ? "" : "; to keep both, use --also");
    }
    return {};
}

Status verbs::unlink_account(Context& context, const Arguments& arguments) {
    const std::string& account = arguments["HOST_ACCOUNT"];
    return edit_links(context.settings, [&](std::vector<Link>& links) -> Status {
        const size_t removed =
            std::erase_if(links, [&](const Link& link) { return link.account == account; });
        return removed > 0 ? Status() : fail("the host account ", account, " is not linked");
    });
}

}  // namespace multiuser
