// <id>.xml: one user's record.
#pragma once

#include <map>

#include "common/identity/names.h"
#include "common/identity/place.h"
#include "common/identity/user_facts.h"
#include "common/registry/user_list.h"
#include "common/registry/xml.h"

namespace multiuser {

inline constexpr size_t kLongestDisplayName = 100;

using Places = std::map<AppId, PlaceState>;

struct UserRecord : UserFacts {
    std::string name;
    std::optional<LoginName> login;
    Places places;
    std::string shell;         // Empty for the default.
    std::string android_type;  // Such as android.os.usertype.profile.MANAGED, if the file says.
    bool pre_created = false;  // A spare of Android's, which is nobody yet. It counts as partial.

    // The oldest format of the registry that can hold it.
    [[nodiscard]] int64_t least_format() const {
        if (is_encrypted() || limits != Limits()) return kFormatWithIsolation;
        return !shell.empty() || expires_on_day != 0 || max_days ? kFormatWithAccountTerms : kRegistryFormat;
    }
    // The name of its login account.
    [[nodiscard]] std::string account_name() const {
        return login ? login->value() : concat('u', id, "_shell");
    }
};

// "homes", "storage", "home", or an app's account such as "a24".
std::string place_name(AppId place);
std::optional<AppId> parse_place(std::string_view name);

inline constexpr uint32_t kMostPasswordDays = 99999;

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

    // Keys that we don't know, and so keep, but that are nearly one which we do.
    [[nodiscard]] std::vector<std::string> describe_misspelt_restrictions() const;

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
