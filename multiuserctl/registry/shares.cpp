#include "multiuserctl/registry/shares.h"

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "common/registry/xml.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr std::string_view kSharesRoot = "shares";

Result<std::vector<Share>> parse_shares(std::string_view bytes) {
    const XmlDocument document = TRY(parse_xml(bytes, kSharesRoot));
    std::vector<Share> shares;
    for (const XmlNode& node : document.root().children) {
        if (!node.is("share")) continue;
        const auto user = UserId::from(TRY(node.number("user")));
        const int64_t uid = TRY(node.number("uid")).value_or(0);
        const Share share{
            user.value_or(kOwner),     Serial::from(TRY(node.number("serial"))).value_or(Serial()),
            node.text_of("tree"),      node.text_of("name"),
            node.text_of("folder"),    node.text_of("owner"),
            static_cast<uint32_t>(uid)};
        if (!user || uid <= 0 || uid >= UINT32_MAX || !is_share_name(share.name) ||
            !share.folder.starts_with('/')) {
            return node.error("a share needs a user, a name, an absolute folder, and its owner with a uid");
        }
        shares.push_back(share);
    }
    return shares;
}

}  // namespace

bool is_share_name(std::string_view name) {
    return !name.empty() && name == trim(name) && printable(name) == name &&
           name.find('/') == std::string_view::npos && name != "." && name != ".." && name != "Android";
}

Result<std::vector<Share>> load_shares() {
    const auto bytes = TRY(if_present(read_file(paths::kShares)));
    return bytes ? parse_shares(*bytes).within(paths::kShares) : std::vector<Share>();
}

Status save_shares(const std::vector<Share>& shares) {
    const Directory directory = TRY(Directory::open_trusted(paths::kConfigDir, true));
    const std::string name(paths::base_name(paths::kShares));
    XmlDocument document = XmlDocument::with_root(kSharesRoot);
    for (const Share& share : shares) {
        XmlNode& node = document.root().append(XmlNode::element("share"));
        node.attributes = {{"user", concat(share.user)},
                           {"name", share.name},
                           {"folder", share.folder},
                           {"owner", share.owner},
                           {"uid", concat(share.owner_uid)}};
        node.set(share.tree.empty() ? "serial" : "tree",
                 share.tree.empty() ? concat(share.serial) : share.tree);
    }
    return shares.empty() ? directory.remove(name)
                          : directory.write(name, write_xml(document), Ownership::root(0644));
}

std::vector<Share> active_shares() {
    auto shares = load_shares();
    if (!shares) note(shares.error().advise("no folder is shared until that is mended").message());
    return shares ? shares.take() : std::vector<Share>();
}

}  // namespace multiuser
