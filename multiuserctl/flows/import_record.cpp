#include "multiuserctl/flows/import_record.h"

#include "common/registry/xml.h"

namespace multiuser {

Result<ImportRecord> ImportRecord::from_entry(const JournalEntry& entry) {
    const XmlNode& root = entry.details;
    const auto text = [&](const char* name) { return entry.details.text_of(name); };
    const auto uid = TRY(root.number("uid"));
    const auto gid = TRY(root.number("gid"));
    if (!uid || !gid || !LoginName::parse(text("name"))) {
        return root.error("expected a name, a uid and a gid");
    }
    ImportRecord noted{{.name = text("name"),
                        .uid = static_cast<uint32_t>(*uid),
                        .gid = static_cast<uint32_t>(*gid),
                        .home = text("home"),
                        .group_name = text("group")},
                       TRY(root.number("copiedAt")).value_or(0),
                       text("home")};
    if (const auto inode = TRY(root.number("inode"))) {
        noted.directory = text("directory");
        noted.identity = {*inode, TRY(root.number("born")).value_or(0)};
    }
    return noted;
}

JournalEntry ImportRecord::to_entry(UserId id) const {
    const HomeIdentity home = identity.value_or(HomeIdentity());
    JournalEntry entry{id};
    entry.details.attributes = {
        {"name", account.name},        {"uid", concat(account.uid)},  {"gid", concat(account.gid)},
        {"group", account.group_name}, {"home", account.home},        {"copiedAt", concat(copied_at)},
        {"directory", directory},      {"inode", concat(home.inode)}, {"born", concat(home.born)}};
    return entry;
}

}  // namespace multiuser
