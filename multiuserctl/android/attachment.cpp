#include "multiuserctl/android/attachment.h"

#include "common/base/paths.h"
#include "common/login/user_directories.h"
#include "common/text/unicode.h"
#include "multiuserctl/android/android_tree.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/registry/registry_files.h"
#include "multiuserctl/registry/tree_links.h"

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

// The host's own registry has only user 0 while a tree is attached, and that user's files are still there.
std::string own_app_ids(const Settings& settings) {
    const auto files = RegistryFiles::open(settings.data_dir);
    if (!files || !files->users().has(paths::kSerialFloor)) return "";
    std::set<uint32_t> ids;
    if (const auto packages = files->read_packages()) {
        for (const Package& package : packages->all()) ids.insert(package.id.value());
    }
    const auto homes = Directory::open(settings.data_dir + "/user/0");
    if (const auto names = homes ? homes->list() : homes.error()) {
        for (const std::string& name : *names) {
            const auto home = open_home(*homes, name);
            if (const auto found = home ? home->status() : home.error()) ids.insert(found->st_uid);
        }
    }
    return join(ids, " ");
}

}  // namespace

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

Status Attachment::shelve_links() const {
    TRY(forget_shelved_links());
    auto all = TRY(load_tree_links());
    for (Link link : links) {
        note(link.account, " has no storage from ", tree, " until that is attached again");
        link.tree = tree;
        link.awaits_attach = true;
        all.push_back(std::move(link));
    }
    return links.empty() ? Status() : save_tree_links(all);
}

Status Attachment::recall_links() {
    for (const Link& link : TRY(load_tree_links())) {
        if (!link.awaits_attach || link.tree != tree) continue;
        note(link.account, " has user ", link.user, "'s storage again");
        links.push_back({link.account, link.uid, link.user, link.also});
    }
    return {};
}

Status Attachment::forget_shelved_links() const {
    auto all = TRY(load_tree_links());
    return std::erase_if(all, [&](const Link& link) { return link.awaits_attach && link.tree == tree; }) > 0
               ? save_tree_links(all)
               : Status();
}

std::vector<std::string> Attachment::paths_to_watch(const Catalog& catalog) const {
    std::vector<std::string> watched{tree + "/system/users"};
    // Only what exists. For a missing path systemd watches an ancestor, and an event there makes it
    // drop those that are waiting for the other paths.
    const auto watch = [&](const std::string& directory, std::string_view name) {
        for (const std::string& path : {concat(directory, '/', name), directory}) {
            if (access(path.c_str(), F_OK) == 0) return watched.push_back(path);
        }
    };
    watch(tree + "/system", paths::kPackageList);
    for (const UserId id : catalog.list.ids) watch(concat(tree, "/system/users/", id), paths::kPackageState);
    return watched;
}

Result<Catalog> Attachment::read(const Settings& settings) const {
    auto read = read_android_names(tree);
    if (read.is_missing()) {
        return read.error().advise("if the tree is gone for good, run: multiuserctl detach");
    }
    Catalog catalog = TRY(std::move(read));
    catalog.own_app_ids = own_app_ids(settings);
    catalog.list.links = links;
    catalog.tree_links = active_tree_links();
    catalog.shares = active_shares();
    return catalog;
}

Status Attachment::publish_links(const Settings& settings) const {
    auto catalog = read(settings);
    if (!catalog) {
        note(catalog.error().message());
        catalog = Catalog{.tree_links = active_tree_links(),
                          .shares = active_shares(),
                          .attached_tree = tree,
                          .own_app_ids = own_app_ids(settings)};
        catalog->list.links = links;
    }
    return publish_index(TRY(compile_index(*catalog, settings)));
}

Result<Catalog> Attachment::publish(const Settings& settings) const {
    Catalog catalog = TRY(read(settings));
    TRY(publish_index(TRY(compile_index(catalog, settings))));
    return catalog;
}

}  // namespace multiuser
