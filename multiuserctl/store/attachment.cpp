#include "multiuserctl/store/attachment.h"

#include "common/base/paths.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/android_tree.h"
#include "multiuserctl/store/published.h"

namespace multiuser {
namespace {

constexpr std::string_view kRoot = "attachment";

std::string file_name() {
    return std::string(paths::base_name(paths::kAttachment));
}

Result<Attachment> parse(std::string_view bytes) {
    const XmlDocument document = TRY(parse_xml(bytes, kRoot));
    const std::string* tree = document.root().attribute("path");
    if (!tree || !is_plain_path(*tree)) return document.root().error("expected an absolute path");
    return Attachment{*tree, TRY(read_links(document.root()))};
}

}  // namespace

Error refuse_attached() {
    return fail("an Android tree is attached, and is never changed; first run: multiuserctl detach");
}

bool Attachment::exists() {
    return access(paths::kAttachment, F_OK) == 0;
}

Result<std::optional<Attachment>> Attachment::load() {
    const auto bytes = TRY(if_present(read_file(paths::kAttachment)));
    if (!bytes) return std::nullopt;
    return TRY(parse(*bytes).within(paths::kAttachment));
}

Status Attachment::save() const {
    XmlDocument document = XmlDocument::with_root(kRoot);
    document.root().set("path", tree);
    write_links(document.root(), links);
    return TRY(Directory::open_trusted(paths::kConfigDir, true))
        .write(file_name(), write_xml(document), Ownership::root(0644));
}

Status Attachment::erase() {
    const Directory directory = TRY(Directory::open_trusted(paths::kConfigDir));
    TRY(directory.remove(file_name()));
    return directory.sync();
}

Result<Catalog> Attachment::read() const {
    const auto skip_record = [](const Error& error) {
        note("skipped: ", error.message);
        return Status();
    };
    const Directory data = TRY(Directory::open_foreign(tree));
    Catalog catalog = std::move(TRY(AndroidTree::read(data, skip_record)).catalog);
    if (catalog.users.empty()) return fail(tree, ": none of its users could be read");
    catalog.attached_tree = tree;
    catalog.list.links = links;
    return catalog;
}

Result<Catalog> Attachment::publish(const Settings& settings) const {
    Catalog catalog = TRY(read());
    TRY(publish_index(TRY(compile_index(catalog, settings))));
    return catalog;
}

}  // namespace multiuser
