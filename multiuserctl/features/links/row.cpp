#include "multiuserctl/features/links/row.h"

#include <algorithm>

#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/features/links/all_links.h"
#include "multiuserctl/features/links/checks.h"
#include "multiuserctl/features/links/shared_folders.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/tree_links.h"

namespace multiuser {
namespace {

// The next holder of the id must not share its storage with these accounts.
Status end_links_to(const Family& family, const UserFacts& member) {
    bool is_linked = false;
    const Snapshot snapshot = TRY(family.snapshot());
    snapshot.index().for_each<LinkEntry>([&](const LinkEntry& link) { is_linked |= link.user == member.id; });
    if (!is_linked && snapshot.intact()) return {};
    Registry registry = TRY(Registry::open(family.settings(), Reading::Minimum));
    const auto leads_to_member = [&](const Link& link) { return link.user == member.id; };
    for (const Link& link : registry.catalog().list.links) {
        if (leads_to_member(link)) {
            note(link.account, " is no longer linked to user ", member.id, "'s storage");
        }
    }
    TRY(registry.edit_list([&](UserList& list) { std::erase_if(list.links, leads_to_member); }));
    return registry.publish();
}

// A tree's mount would go on showing the owner's folder, deleted or kept.
Status end_shares_owned_by(const Family& family, const UserFacts& member) {
    const auto is_its = [&](const Share& share) { return share.owner_uid == uid_of(member.id, kShell); };
    if (std::ranges::none_of(active_shares(), is_its)) return {};
    return edit_shares(family.settings(), [&](std::vector<Share>& shares) {
        for (const Share& share : shares) {
            if (!is_its(share)) continue;
            const Status unmounted = share.tree.empty() ? Status() : unmount_from_tree(share);
            if (!unmounted) note(unmounted.error().message());
            note(share.folder, " is no longer shared with user ", share.user,
                 share.tree.empty() ? "" : " of ", share.tree);
        }
        std::erase_if(shares, is_its);
        return Status();
    });
}

// What is shared with a kept user stays in the file. A share goes by the user's serial, so nobody else can
// get it.
Status end_links_and_shares(const Family& family, const UserFacts& member) {
    TRY(end_links_to(family, member));
    TRY(end_shares_owned_by(family, member));
    const auto is_its = [&](const Share& share) {
        return share.tree.empty() && share.user == member.id && share.serial == member.serial;
    };
    if (TRY(family.snapshot()).index().user(member.id).value_or(UserEntry()).keep_data ||
        std::ranges::none_of(active_shares(), is_its)) {
        return {};
    }
    return edit_shares(family.settings(), [&](std::vector<Share>& shares) {
        std::erase_if(shares, is_its);
        return Status();
    });
}

Status drop_links(const Family& family, const LocalAccount& account) {
    const auto is_its = [&](const Link& link) {
        return link.account == account.name && link.uid == account.uid;
    };
    Registry registry = TRY(Registry::open(family.settings(), Reading::Minimum));
    if (std::ranges::any_of(registry.catalog().list.links, is_its)) {
        TRY(registry.edit_list([&](UserList& list) { std::erase_if(list.links, is_its); }));
        note(account.name, " is no longer linked to another user's storage, and has its own");
    }
    if (auto tree_links = TRY(load_tree_links()); std::erase_if(tree_links, is_its) > 0) {
        TRY(save_tree_links(tree_links));
        TRY(registry.edit_list([](UserList&) {}));
        note(account.name, " is no longer linked to an Android tree, and has storage of its own");
    }
    return registry.publish();
}

Status add_checks_of_links(std::vector<NamedCheck>& checks) {
    checks.push_back(
        {"links", Needs::AnyRegistry, check_links, "each link into an Android tree can be mounted"});
    checks.push_back({"shares", Needs::AnyRegistry, check_shares, "each shared folder can be mounted"});
    checks.push_back({"trees", Needs::AnyRegistry, check_trees,
                      "no Android tree has a wrong owner, a wrong serial or an unlisted user"});
    return {};
}

Status recall_links(UserList& list, const Index& last) {
    last.for_each<LinkEntry>([&](const LinkEntry& link) {
        const auto is_it = [&](const Link& other) {
            return other.account == link.name && other.user == link.user;
        };
        if (link.tree.empty() && list.ids.contains(link.user) && std::ranges::none_of(list.links, is_it)) {
            list.links.push_back(
                {std::string(link.name), link.uid, link.user, link.also, "", false, link.twin});
        }
    });
    return {};
}

Result<std::vector<Link>> links_to(const Family& family, UserId id) {
    std::vector<Link> links = TRY(Registry::open(family.settings(), Reading::Minimum)).catalog().list.links;
    std::erase_if(links, [&](const Link& link) { return link.user != id; });
    return links;
}

// userdel and useradd can give a newcomer an old account's name and UID, but not its home directory.
std::string identify_home_of(const std::string& name) {
    const auto account = LocalAccount::find(name);
    const auto home = account && *account ? Directory::open_foreign(certain(*account).home) : Error{};
    const HomeIdentity identity = home ? HomeIdentity::of(*home) : HomeIdentity();
    return concat(name, ':', identity.inode, ':', identity.born);
}

Status keep_links(const Keeping& keeping) {
    const auto links = TRY(links_to(keeping.family, keeping.member.id));
    write_links(keeping.notes, links);
    for (const Link& link : links) {
        keeping.notes.append(XmlNode::element("accountHome")).set("home", identify_home_of(link.account));
    }
    return {};
}

// An account that has been given another /sdcard meanwhile keeps it, and gets this storage beside it.
Status bring_links_back(const Returning& returning) {
    const UserId id = returning.kept.name.id;
    for (const Share& share : active_shares()) {
        if (share.tree.empty() && share.user == id && share.serial == returning.kept.record.serial) {
            returning.rights.push_back(concat("it can write to ", share.folder, ", as /sdcard/", share.name));
        }
    }
    for (Link link : TRY(read_links(returning.kept.notes))) {
        const auto account = TRY(account_by_name(link.account));
        const std::string home = identify_home_of(link.account);
        const bool has_same_home = std::ranges::any_of(
            returning.kept.notes.children,
            [&](const XmlNode& noted) { return noted.is("accountHome") && noted.text_of("home") == home; });
        if (!returning.with_rights || !has_same_home || !account || account->id != link.uid ||
            link.user != id || !link.tree.empty()) {
            note("the host account ", link.account, " is not linked to it again",
                 returning.with_rights ? ", since it is gone, or has another UID or home" : "");
            continue;
        }
        TRY(edit_links(returning.family.settings(), [&](std::vector<Link>& links) -> Status {
            for (const Link& other : links) {
                if (other.account != link.account || other.awaits_attach) continue;
                if (other.user == id) return {};
                link.also = link.also || !other.also;
            }
            links.push_back(link);
            returning.rights.push_back(concat("the host account ", link.account, " has its storage"));
            return {};
        }));
    }
    return {};
}

Status count_links_as_loss(const Family& family, Losses& losses) {
    for (const Link& link : TRY(links_to(family, family.user().id))) {
        losses.lesser.push_back(concat("the link that shares its storage with ", link.account));
    }
    return {};
}

}  // namespace

const Feature kLinksFeature{
    .plan = kNothing,
    .create = kNothing,
    .reach_files = kNothing,
    .mount = kNothing,
    .furnish = kNothing,
    .furnish_home = kNothing,
    .unmount = kNothing,
    .open_files = kNothing,
    .confirm_login = kNothing,
    .close_files = kNothing,
    .start = kNothing,
    .end_processes = kNothing,
    .stop = kNothing,
    .stop_at_logout = kNothing,
    .wipe = kNothing,
    .check_change = kNothing,
    .change = kNothing,
    .rename = kNothing,
    .check_removal = kNothing,
    .keep = keep_links,
    .remove = end_links_and_shares,
    .bring_back = bring_links_back,
    .clear_app = kNothing,
    .uninstall_app = kNothing,
    .import_account = drop_links,
    .check_export = count_links_as_loss,
    .back_up = kNothing,
    .restore = kNothing,
    .follow_changes = kNothing,
    .resume = mount_all_in_trees,
    .find_chores = kNothing,
    .examine = add_checks_of_links,
    .repair_list = recall_links,
};

}  // namespace multiuser
