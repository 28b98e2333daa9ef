// userlist.xml: which users exist, the next serial, and what belongs to the registry as a whole.
#pragma once

#include <set>

#include "common/identity/restrictions.h"
#include "common/registry/bad_record.h"
#include "common/registry/links.h"

namespace multiuser {

// Of what we add to Android's files. Its presence also marks a registry as ours to write.
inline constexpr int64_t kRegistryFormat = 1;
// A registry moves to this one only when it first holds a shell, an expiry or a password's age, which an
// earlier release would ignore.
inline constexpr int64_t kFormatWithAccountTerms = 2;
// A registry moves to this format when it first holds a sandbox, a key or a limit.
inline constexpr int64_t kFormatWithIsolation = 3;
// A registry moves to this format when it first keeps a removed user, whose ids an earlier release would give
// out.
inline constexpr int64_t kFormatWithKeptUsers = 4;
// The same format has closed boxes, the permission internet and lent folders.
inline constexpr int64_t kFormatWithLoans = 4;
// A registry in a later format than this is refused.
inline constexpr int64_t kNewestFormat = kFormatWithKeptUsers;

class UserList {
public:
    static UserList create();
    static Result<UserList> parse(std::string_view bytes, const OnBadRecord& on_bad_record = refuse_file);

    std::set<UserId> ids;
    int64_t next_serial = 10;
    Restrictions guest_restrictions;
    std::vector<Link> links;
    std::optional<int64_t> format;
    // init found host accounts in 10000-19999, which makes "none" the default for owner_ids.
    bool host_uses_app_ids = false;

    std::string serialize();

private:
    void write_ids();

    XmlDocument document_ = XmlDocument::with_root("users");
};

}  // namespace multiuser
