#include "common/registry/links.h"

#include <algorithm>

namespace multiuser {
namespace {

constexpr std::string_view kElement = "linkedAccount";

}  // namespace

Result<std::vector<Link>> read_links(const XmlNode& parent) {
    std::vector<Link> links;
    for (const XmlNode& node : parent.children) {
        if (!node.is(kElement)) continue;
        const std::string* account = node.attribute("name");
        const int64_t uid = TRY(node.number("uid")).value_or(0);
        const auto user = UserId::from(TRY(node.number("user")));
        if (!account || !user || uid <= 0 || uid >= UINT32_MAX) {
            return node.error("a link needs a name, a uid and a user");
        }
        const std::string* tree = node.attribute("tree");
        links.push_back({*account, static_cast<uint32_t>(uid), *user,
                         TRY(node.boolean("also")).value_or(false), tree ? *tree : "",
                         TRY(node.boolean("awaitsAttach")).value_or(false),
                         static_cast<uint32_t>(TRY(node.number("twin")).value_or(0))});
    }
    return links;
}

void write_links(XmlNode& parent, const std::vector<Link>& links) {
    std::erase_if(parent.children, [](const XmlNode& node) { return node.is(kElement); });
    for (const Link& link : links) {
        XmlNode& node = parent.append(XmlNode::element(kElement));
        node.set("name", link.account);
        node.set("uid", concat(link.uid));
        node.set("user", concat(link.user));
        if (link.also) node.set("also", "true");
        if (!link.tree.empty()) node.set("tree", link.tree);
        if (link.twin != 0) node.set("twin", concat(link.twin));
        if (link.awaits_attach) node.set("awaitsAttach", "true");
    }
}

}  // namespace multiuser
