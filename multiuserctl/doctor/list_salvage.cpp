#include "multiuserctl/doctor/list_salvage.h"

#include "common/text/scan.h"

namespace multiuser {
namespace {

// For a file that is no longer XML. Each tag is read alone, as if it were an empty element.
XmlNode read_tag_by_tag(std::string_view bytes) {
    XmlNode root = XmlNode::element("users");
    for (take_field(bytes, '<'); !bytes.empty();) {
        std::string_view tag = take_field(bytes, '<');
        tag = tag.substr(0, tag.rfind('"') + 1);
        const auto alone = parse_xml(concat('<', tag, "/>"));
        if (!alone) continue;
        const XmlNode& node = alone->root();
        if (node.is("users")) {
            root.attributes = node.attributes;
        } else {
            (node.is("restrictions") ? root.ensure_child("guestRestrictions") : root).append(node);
        }
    }
    return root;
}

// A restriction whose value cannot be read counts as on.
void mend_restrictions(XmlNode& guests) {
    for (XmlNode& node : guests.children) {
        for (auto& [name, value] : node.attributes) {
            if (Restriction::parse(name) && !node.boolean(name)) value = "true";
        }
    }
}

}  // namespace

Result<SalvagedList> salvage_list(std::string_view bytes) {
    const auto whole = parse_xml(bytes, "users");
    XmlNode found = whole ? whole->root() : read_tag_by_tag(bytes);

    XmlDocument kept = TRY(parse_xml(UserList::create().serialize()));
    XmlNode& root = kept.root();
    root.children.clear();
    root.append(XmlNode::element("user")).set("id", "0");
    const auto is_readable = [&] { return static_cast<bool>(UserList::parse(write_xml(kept))); };
    for (const auto& [name, value] : found.attributes) {
        auto before = root.attributes;
        root.set(name, value);
        if (!is_readable()) root.attributes = std::move(before);
    }
    for (XmlNode& node : found.children) {
        if (node.is("user")) continue;
        if (node.is("guestRestrictions")) mend_restrictions(node);
        root.append(node);
        if (!is_readable()) root.children.pop_back();
    }
    return SalvagedList{TRY(UserList::parse(write_xml(kept))), found.attribute("multiuserFormat") != nullptr,
                        root.child("guestRestrictions") != nullptr};
}

}  // namespace multiuser
