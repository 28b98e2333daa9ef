#include "common/registry/user_file.h"

#include "common/text/nearest.h"

namespace multiuser {

UserFile UserFile::create(const UserRecord& record, int64_t now) {
    UserFile file;
    file.record = record;
    file.created = now;
    file.document_.root().ensure_child("name").set_text(record.name);
    return file;
}

Result<UserFile> UserFile::parse(std::string_view bytes, UserId id) {
    UserFile file;
    file.document_ = TRY(parse_xml(bytes, "user"));
    const XmlNode& root = file.document_.root();
    if (TRY(root.number("id")) != id.value()) {
        return root.error(concat("the id is not ", id, ", as the file's name says"));
    }
    file.record.id = id;
    TRY(read_attributes(root, file.record));
    file.created = TRY(root.number("created")).value_or(0);
    file.last_logged_in = TRY(root.number("lastLoggedIn")).value_or(0);
    return file;
}

std::vector<std::string> UserFile::describe_misspelt_restrictions() const {
    constexpr size_t kMostSlips = 2;
    std::vector<std::string> found;
    for (const XmlNode& child : document_.root().children) {
        if (!child.is("restrictions")) continue;
        for (const auto& [name, value] : child.attributes) {
            if (Restriction::parse(name) || name.size() > 64) continue;
            const std::string_view meant = nearest(name, kRestrictionKeys);
            if (edit_distance(name, meant) > kMostSlips) continue;
            found.push_back(child
                                .error(concat("unknown restriction \"", name,
                                              "\" does nothing; did you mean ", meant, '?'))
                                .message());
        }
    }
    return found;
}

void UserFile::mark_as_parent() {
    document_.root().set("profileGroupId", concat(record.id));
}

void UserFile::set_icon(std::string_view path) {
    document_.root().set("icon", path);
}

std::string UserFile::serialize() {
    XmlNode& root = document_.root();
    root.set("id", concat(record.id));
    write_attributes(root, record);
    root.set("created", concat(created));
    root.set("lastLoggedIn", concat(last_logged_in));
    return write_xml(document_);
}

}  // namespace multiuser
