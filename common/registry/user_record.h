// What the registry says about one user, as plain values. user_attributes.cpp says how each is stored.
#pragma once

#include <map>
#include <set>
#include <string>

#include "common/base/result.h"
#include "common/identity/names.h"
#include "common/identity/place.h"
#include "common/identity/user_facts.h"

namespace multiuser {

inline constexpr size_t kLongestDisplayName = 100;

inline constexpr uint32_t kMostPasswordDays = 99999;

using Places = std::map<AppId, PlaceState>;

struct UserRecord : UserFacts {
    std::string name;
    std::optional<LoginName> login;
    Places places;
    std::string shell;         // Empty for the default.
    std::string android_type;  // Such as android.os.usertype.profile.MANAGED, if the file says.
    bool pre_created = false;  // A spare of Android's, which is nobody yet. It counts as partial.
    uint64_t kept_at = 0;      // When a removal that can be undone began, in milliseconds since the epoch.
    std::string exported_as;   // The local account that the person has become.
    bool made_by_roster = false;
    std::set<std::string> labels;        // Of the rosters that list the person.
    std::set<std::string> roster_gifts;  // Such as "cs101:groups:lab": a later roster takes away only these.

    // The name of its login account.
    [[nodiscard]] std::string account_name() const {
        return login ? login->value() : concat('u', id, "_shell");
    }
};

// "homes", "storage", "home", or an app's account such as "a24".
std::string place_name(AppId place);

std::optional<AppId> parse_place(std::string_view name);

// Checks a display name that a person has typed.
Status check_display_name(std::string_view name);

// The first kLongestDisplayName characters.
std::string_view cut_to_name_length(std::string_view text);

}  // namespace multiuser
