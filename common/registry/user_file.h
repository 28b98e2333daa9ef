// <id>.xml: one user's record.
#pragma once

#include "common/identity/names.h"
#include "common/identity/user_facts.h"
#include "common/registry/xml.h"

namespace multiuser {

inline constexpr size_t kLongestDisplayName = 100;

struct UserRecord : UserFacts {
    std::string name;
    std::optional<LoginName> login;
};

// Checks a display name that a person has typed.
Status check_display_name(std::string_view name);

// The <restrictions> directly inside `parent`. Deeper ones are device policy, not the user's own.
Result<Restrictions> read_restrictions(const XmlNode& parent);
void write_restrictions(XmlNode& parent, const Restrictions& restrictions);

class UserFile {
public:
    static UserFile create(const UserRecord& record, int64_t now);
    static Result<UserFile> parse(std::string_view bytes, UserId id);

    UserRecord record;
    int64_t created = 0;
    int64_t last_logged_in = 0;

    // A parent of profiles stores its own id as its group.
    void mark_as_parent();
    void set_icon(std::string_view path);

    // Brings the document into line with the fields above, and leaves the rest of it as it was.
    std::string serialize();

private:
    Status read_facts(UserId id);

    XmlDocument document_ = XmlDocument::with_root("user");
    std::string stored_name_;
};

}  // namespace multiuser
