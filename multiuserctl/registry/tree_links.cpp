#include "multiuserctl/registry/tree_links.h"

#include "common/base/paths.h"
#include "common/os/directory.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr std::string_view kLinksRoot = "links";

Result<std::vector<Link>> parse_tree_links(std::string_view bytes) {
    auto links = TRY(read_links(TRY(parse_xml(bytes, kLinksRoot)).root()));
    for (const Link& link : links) {
        if (!is_plain_path(link.tree)) {
            return fail("the tree of ", link.account, "'s link is not an absolute path");
        }
    }
    return links;
}

}  // namespace

Result<std::vector<Link>> load_tree_links() {
    const auto bytes = TRY(if_present(read_file(paths::kTreeLinks)));
    return bytes ? parse_tree_links(*bytes).within(paths::kTreeLinks) : std::vector<Link>();
}

Status save_tree_links(const std::vector<Link>& links) {
    if (links.empty() && access(paths::kTreeLinks, F_OK) != 0) return {};
    const Directory directory = TRY(Directory::open_trusted(paths::kConfigDir, true));
    const std::string name(paths::base_name(paths::kTreeLinks));
    XmlDocument document = XmlDocument::with_root(kLinksRoot);
    write_links(document.root(), links);
    return links.empty() ? directory.remove(name)
                         : directory.write(name, write_xml(document), Ownership::root(0644));
}

std::vector<Link> active_tree_links() {
    auto links = load_tree_links();
    if (!links) note(links.error().advise("its links do not count until that is mended").message());
    if (links) std::erase_if(*links, [](const Link& link) { return link.awaits_attach; });
    return links ? links.take() : std::vector<Link>();
}

}  // namespace multiuser
