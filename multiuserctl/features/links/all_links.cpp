#include "multiuserctl/features/links/all_links.h"

#include <algorithm>

#include "multiuserctl/android/attachment.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/tree_links.h"

namespace multiuser {

Status edit_links(const Settings& settings, const std::function<Status(std::vector<Link>&)>& change) {
    Lock lock = TRY(Lock::for_registry());
    const auto change_with = [&](std::vector<Link>& links) -> Status {
        for (Link& link : TRY(load_tree_links())) links.push_back(std::move(link));
        TRY(change(links));
        std::vector<Link> into_trees;
        std::ranges::copy_if(links, std::back_inserter(into_trees),
                             [](const Link& link) { return !link.tree.empty(); });
        std::erase_if(links, [](const Link& link) { return !link.tree.empty(); });
        return save_tree_links(into_trees);
    };
    if (auto attachment = TRY(Attachment::load())) {
        TRY(change_with(attachment->links));
        TRY(attachment->save());
        return attachment->publish_links(settings);
    }
    Registry registry = TRY(Registry::open(settings, Reading::Minimum, std::move(lock)));
    std::vector<Link> links = registry.catalog().list.links;
    TRY(change_with(links));
    TRY(registry.edit_list([&](UserList& list) { list.links = links; }));
    return registry.publish();
}

std::string describe_link(const Link& link) {
    return concat("user ", link.user, "'s storage", link.tree.empty() ? "" : " in ", link.tree);
}

}  // namespace multiuser
