#include "multiuserctl/rules/rights.h"

#include <algorithm>

namespace multiuser {
namespace {

bool lists_option(const Grant& grant, const std::string& option) {
    return lists_word(grant.options, option) || lists_word(grant.options, concat('[', option, ']'));
}

bool covers_options(const Grant& grant, const std::vector<std::string>& given) {
    for (std::string_view rest = grant.options; !rest.empty();) {
        const std::string_view option = take_word(rest);
        if (!option.starts_with('[') && std::ranges::count(given, option) == 0) return false;
    }
    return std::ranges::all_of(given, [&](const std::string& option) { return lists_option(grant, option); });
}

Status require_no_restriction(const Grant& grant, const Caller& caller) {
    for (std::string_view rest = grant.unless; !rest.empty();) {
        TRY(caller.require_unrestricted(certain(Restriction::parse(take_word(rest)))));
    }
    return {};
}

std::string_view describe_target(Target target) {
    if (target == kNoUser) return "";
    if (target == kAllUsers) return " for all users";
    if (target == kUserZero) return " for user 0";
    return target == kSelf         ? " for yourself"
           : target == kOwnProfile ? " for your own profile"
                                   : " for another user";
}

// For a request whose caller and target no grant has. `near` are the grants that cover its options.
Status explain_refusal(const std::vector<Grant>& near, const Caller& caller, const Request& request) {
    std::string what(request.verb);
    for (const std::string& option : request.options) {
        if (option != "--user") what += ' ' + option;
    }
    if (near.empty()) return caller.require_root(what);
    what += describe_target(request.target);
    const auto reaches = [&](unsigned targets) {
        return std::ranges::any_of(near, [&](const Grant& grant) { return (grant.targets & targets) != 0; });
    };
    // Another admin would see the caller's own family as other users.
    const bool suits_another_admin = (request.target & kOwnFamily) != 0 && reaches(kOthers);
    if (!reaches(request.target) && !suits_another_admin) return caller.require_root(what);
    return fail(caller.is_admin() ? "only root or another admin" : "only an admin", " may run ", what)
        .advise("ask ", caller.is_admin() ? "root" : "an admin, or root");
}

}  // namespace

Target target_of(const UserFacts& caller, const UserFacts& user) {
    if (user.id == caller.id) return kSelf;
    if (user.id == kOwner) return kUserZero;
    if (user.parent == caller.id) return kOwnProfile;
    return user.is_profile() ? kOtherProfile : kOtherUser;
}

Status require_grant(std::span<const Grant> grants, const Caller& caller, const Request& request) {
    if (!caller.user) return {};
    std::vector<Grant> near;
    std::optional<Error> restricted;
    for (const Grant& grant : grants) {
        if (!covers_options(grant, request.options)) continue;
        near.push_back(grant);
        if ((grant.targets & request.target) == 0 || (grant.rank == Rank::Admin && !caller.is_admin())) {
            continue;
        }
        const Status free = require_no_restriction(grant, caller);
        if (free) return {};
        if (!restricted) restricted = free.error();
    }
    return restricted ? *restricted : explain_refusal(near, caller, request);
}

}  // namespace multiuser
