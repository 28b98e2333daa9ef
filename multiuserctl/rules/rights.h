// What the table of verbs allows under --as-caller. A request is refused unless one grant covers all of it.
#pragma once

#include <span>

#include "multiuserctl/rules/caller.h"

namespace multiuser {

// An admin also has every grant that a person has.
enum class Rank { Person, Admin };

// Whom a request is aimed at, as the caller sees it. A grant holds a set of these.
enum Target : unsigned {
    kNoUser = 1 << 0,
    kSelf = 1 << 1,
    kOwnProfile = 1 << 2,
    kOtherUser = 1 << 3,
    kOtherProfile = 1 << 4,
    kUserZero = 1 << 5,
    kAllUsers = 1 << 6,
};
inline constexpr unsigned kOwnFamily = kSelf | kOwnProfile;
inline constexpr unsigned kOthers = kOtherUser | kOtherProfile | kUserZero;
inline constexpr unsigned kAnyUser = kOwnFamily | kOthers;

Target target_of(const UserFacts& caller, const UserFacts& user);

struct Grant {
    Rank rank;
    unsigned targets;
    // As in a usage line: an option in brackets may be given, a bare one must be, and no other is covered.
    std::string_view options = {};
    // A caller who has any of these restrictions does not get the grant.
    std::string_view unless = {};
};

struct Request {
    std::string_view verb;
    std::vector<std::string> options;
    Target target;
};

// The refusal says what is lacking. Root needs no grant.
Status require_grant(std::span<const Grant> grants, const Caller& caller, const Request& request);

}  // namespace multiuser
