// <id>.xml: one user's record.
#pragma once

#include "common/registry/user_list.h"

#include "common/registry/user_attributes.h"

namespace multiuser {

class UserFile {
public:
    static UserFile create(const UserRecord& record, int64_t now);
    static Result<UserFile> parse(std::string_view bytes, UserId id);

    UserRecord record;
    int64_t created = 0;
    int64_t last_logged_in = 0;

    // Keys that we don't know, and so keep, but that are nearly one which we do.
    [[nodiscard]] std::vector<std::string> describe_misspelt_restrictions() const;

    // A parent of profiles stores its own id as its group.
    void mark_as_parent();
    void set_icon(std::string_view path);

    // Brings the document into line with the fields above, and leaves the rest of it as it was.
    std::string serialize();

private:
    XmlDocument document_ = XmlDocument::with_root("user");
};

}  // namespace multiuser
