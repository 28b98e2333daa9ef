#include "multiuserctl/archive/manifest.h"

#include "common/registry/xml.h"
#include "common/text/hex.h"

namespace multiuser {
namespace {

constexpr std::string_view kManifestRoot = "multiuserBackup";

Result<SubordinateRange> read_range(const XmlNode& node) {
    const int64_t first = TRY(node.number("first")).value_or(0);
    const int64_t count = TRY(node.number("count")).value_or(0);
    if (first <= 0 || first > UINT32_MAX || count <= 0 || count > UINT32_MAX) {
        return node.error("not a range of ids");
    }
    return SubordinateRange{"", static_cast<uint64_t>(first), static_cast<uint64_t>(count)};
}

Status read_app(const XmlNode& node, Manifest& manifest) {
    const auto id = AppId::from(TRY(node.number("id")));
    const std::string* name = node.attribute("package");
    const auto package = name ? PackageName::parse(*name) : std::nullopt;
    if (!id || !is_app(*id) || (name && !package)) return node.error("not an app's id and package");
    if (package) {
        manifest.packages.emplace(*package, *id);
        if (const auto box = TRY(read_box(node))) manifest.boxes.emplace(*package, *box);
        const std::string* launcher = node.attribute("launcher");
        if (const auto text = launcher ? from_hex(*launcher) : std::nullopt) {
            manifest.launchers.emplace(*package, *text);
        }
    } else {
        manifest.unnamed_apps.insert(*id);
    }
    return {};
}

}  // namespace

Result<Manifest> Manifest::parse(std::string_view bytes) {
    const XmlDocument document = TRY(parse_xml(bytes, kManifestRoot));
    const XmlNode& root = document.root();
    if (const int64_t format = TRY(root.number("format")).value_or(0); format != kFormat) {
        return fail("it is in format ", format, ", which needs a newer multiuser")
            .advise("upgrade multiuser on this host");
    }
    const auto user = UserId::from(TRY(root.number("user")));
    if (!user || user == kOwner) return root.error("user is not an id from 1 up");
    Manifest manifest{*user};
    for (const XmlNode& node : root.children) {
        if (node.is("app")) TRY(read_app(node, manifest));
        if (node.is("subuids")) manifest.subordinate_uids = TRY(read_range(node));
        if (node.is("subgids")) manifest.subordinate_gids = TRY(read_range(node));
        if (node.is("group") && node.attribute("name")) manifest.groups.push_back(*node.attribute("name"));
    }
    return manifest;
}

std::string Manifest::serialize() const {
    XmlDocument document = XmlDocument::with_root(kManifestRoot);
    XmlNode& root = document.root();
    root.set("format", concat(kFormat));
    root.set("user", concat(user));
    for (const auto& [name, id] : packages) {
        XmlNode& node = root.append(XmlNode::element("app"));
        node.set("id", concat(id));
        node.set("package", name.value());
        if (boxes.contains(name)) write_box(node, boxes.at(name));
        if (launchers.contains(name)) node.set("launcher", to_hex(launchers.at(name)));
    }
    for (const AppId id : unnamed_apps) root.append(XmlNode::element("app")).set("id", concat(id));
    for (const auto& [name, range] :
         {std::pair("subuids", subordinate_uids), {"subgids", subordinate_gids}}) {
        if (!range) continue;
        XmlNode& node = root.append(XmlNode::element(name));
        node.set("first", concat(range->first));
        node.set("count", concat(range->count));
    }
    for (const std::string& group : groups) root.append(XmlNode::element("group")).set("name", group);
    return write_xml(document);
}

}  // namespace multiuser
