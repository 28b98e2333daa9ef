#include "multiuserctl/flows/import_journal.h"

#include "common/base/paths.h"
#include "common/registry/xml.h"

namespace multiuser {

std::string ImportJournal::name_for(UserId id) {
    return concat(paths::kImportPrefix, id);
}

Result<ImportJournal> ImportJournal::parse(std::string_view bytes) {
    const XmlDocument document = TRY(parse_xml(bytes, "import"));
    const XmlNode& root = document.root();
    const auto text = [&](const char* name) { return root.attribute(name) ? *root.attribute(name) : ""; };
    const auto uid = TRY(root.number("uid"));
    const auto gid = TRY(root.number("gid"));
    if (!uid || !gid || !LoginName::parse(text("name"))) {
        return root.error("expected a name, a uid and a gid");
    }
    ImportJournal journal{{.name = text("name"),
                           .uid = static_cast<uint32_t>(*uid),
                           .gid = static_cast<uint32_t>(*gid),
                           .home = text("home"),
                           .group_name = text("group")},
                          TRY(root.number("copiedAt")).value_or(0),
                          text("home")};
    if (const auto inode = TRY(root.number("inode"))) {
        journal.directory = text("directory");
        journal.identity = {*inode, TRY(root.number("born")).value_or(0)};
    }
    return journal;
}

Status ImportJournal::write(const RegistryFiles& files, UserId id) const {
    const HomeIdentity home = identity.value_or(HomeIdentity());
    XmlDocument document = XmlDocument::with_root("import");
    document.root().attributes = {
        {"name", account.name},        {"uid", concat(account.uid)},  {"gid", concat(account.gid)},
        {"group", account.group_name}, {"home", account.home},        {"copiedAt", concat(copied_at)},
        {"directory", directory},      {"inode", concat(home.inode)}, {"born", concat(home.born)}};
    return files.users().write(name_for(id), write_xml(document), kPrivateFile);
}

Result<std::vector<UserId>> unfinished_imports(const RegistryFiles& files) {
    std::vector<UserId> ids;
    for (std::string_view name : TRY(files.users().list())) {
        if (const auto id = skip(name, paths::kImportPrefix) ? UserId::parse(name) : std::nullopt) {
            ids.push_back(*id);
        }
    }
    return ids;
}

}  // namespace multiuser
