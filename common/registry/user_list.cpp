#include "common/registry/user_list.h"

#include <algorithm>

#include "common/registry/user_elements.h"

namespace multiuser {
namespace {

Result<UserId> listed_id(const XmlNode& node) {
    const auto number = TRY(node.number("id"));
    if (!number) return node.error("a <user> has no id");
    const auto id = UserId::from(number);
    if (!id) return node.error(concat("user id ", *number, " is outside 0 to ", UserId::kMax));
    return *id;
}

}  // namespace

UserList UserList::create() {
    UserList list;
    list.document_.root().set("nextSerialNumber", "");
    list.document_.root().set("version", "5");
    list.format = kRegistryFormat;
    return list;
}

Result<UserList> UserList::parse(std::string_view bytes, const OnBadRecord& on_bad_record) {
    UserList list;
    list.document_ = TRY(parse_xml(bytes, "users"));
    const XmlNode& root = list.document_.root();
    list.next_serial = TRY(root.number("nextSerialNumber")).value_or(list.next_serial);
    list.format = TRY(root.number("multiuserFormat"));
    list.host_uses_app_ids = TRY(root.boolean("hostUsesAppIds")).value_or(false);
    list.links = TRY(read_links(root));
    if (const XmlNode* guests = root.child("guestRestrictions")) {
        list.guest_restrictions = TRY(read_restrictions(*guests));
    }

    for (const XmlNode& node : root.children) {
        if (!node.is("user")) continue;
        const auto id = listed_id(node);
        if (!id) {
            TRY(on_bad_record(id.error()));
        } else if (!list.ids.insert(*id).second) {
            TRY(on_bad_record(node.error(concat("user ", *id, " is listed twice"))));
        }
    }
    if (!list.ids.contains(kOwner)) TRY(on_bad_record(root.error("user 0 is not listed")));
    return list;
}

void UserList::write_ids() {
    auto& nodes = document_.root().children;
    std::set<UserId> unwritten = ids;
    std::erase_if(nodes, [&](const XmlNode& node) {
        if (!node.is("user")) return false;
        const auto id = listed_id(node);
        return !id || unwritten.erase(*id) == 0;
    });
    // Android lists them in ascending order.
    auto place = nodes.begin();
    for (const UserId id : unwritten) {
        place = std::find_if(place, nodes.end(),
                             [&](const XmlNode& node) { return node.is("user") && *listed_id(node) > id; });
        place = nodes.insert(place, XmlNode::element("user"));
        place->set("id", concat(id));
    }
}

std::string UserList::serialize() {
    XmlNode& root = document_.root();
    root.set("nextSerialNumber", concat(next_serial));
    if (format) root.set("multiuserFormat", concat(*format));
    if (host_uses_app_ids) {
        root.set("hostUsesAppIds", "true");
    } else {
        root.unset("hostUsesAppIds");
    }
    write_restrictions(root.ensure_child("guestRestrictions"), guest_restrictions);
    write_ids();
    write_links(root, links);
    return write_xml(document_);
}

}  // namespace multiuser
