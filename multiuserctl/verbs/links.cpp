#include "common/login/android_storage.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/attachment.h"
#include "multiuserctl/store/data_tree.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// Changes the links of whichever is in use: the attached tree, or our own registry.
Status edit_links(const Settings& settings, const std::function<Status(std::vector<Link>&)>& change) {
    Lock lock = TRY(Lock::for_registry());
    if (auto attachment = TRY(Attachment::load())) {
        TRY(change(attachment->links));
        TRY(attachment->save());
        TRY(attachment->publish(settings));
        return {};
    }
    Registry registry = TRY(Registry::open(settings, Reading::WhatChanged, std::move(lock)));
    std::vector<Link> links = registry.catalog().list.links;
    TRY(change(links));
    TRY(registry.edit_list([&](UserList& list) { list.links = links; }));
    return registry.publish();
}

}  // namespace

Status verbs::link_account(Context& context, const Arguments& arguments) {
    const Snapshot snapshot = TRY(Snapshot::fresh_for_all(context.settings));
    const UserEntry user = TRY(find_user(context, snapshot, arguments["USER"]));
    const auto account = TRY(account_by_name(arguments["HOST_ACCOUNT"]));
    if (!account) return fail("the host has no account \"", arguments["HOST_ACCOUNT"], '"');
    if (account->id == 0 || account->primary_group == 0) {
        return fail("an account with root's UID or group cannot be linked");
    }
    if (!snapshot.is_attached() && (user.is_guest() || user.is_ephemeral())) {
        return fail("user ", user.id, "'s storage is wiped at logout, so it cannot be linked");
    }
    TRY(make_mount_points());
    TRY(edit_links(context.settings, [&](std::vector<Link>& links) {
        std::erase_if(links, [&](const Link& link) { return link.account == account->name; });
        links.push_back({account->name, account->id, user.id});
        return Status();
    }));
    say("Success: ", account->name, " has user ", user.id, "'s storage at /sdcard from its next login");
    if (snapshot.is_attached()) {
        const auto storage = open_android_storage(std::string(snapshot.index().settings().data_dir), user.id);
        if (!storage) note("as things are, it will not be mounted: ", storage.error().message);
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
