#include "multiuserctl/rules/new_user.h"

#include <algorithm>

namespace multiuser {
namespace {

constexpr size_t kAlwaysWithheld = 100;

size_t count_users(const Catalog& catalog, auto matches) {
    return std::ranges::count_if(catalog.users, [&](const auto& entry) {
        return !entry.second.partial && !entry.second.guest_to_remove && matches(entry.second);
    });
}

Status check_limit(const NewUser& request, const Catalog& catalog, const Settings& settings) {
    if (request.guest) {
        if (count_users(catalog, [](const User& user) { return user.is_guest(); }) == 0) return {};
        return fail("there is a guest already").advise("to start it afresh, run: multiuserctl reset-guest");
    }
    if (!settings.max_users) return {};
    const size_t counted = count_users(catalog, [](const User& user) { return !user.is_guest(); });
    // Android lets even a single-user device have a work profile.
    if (counted < *settings.max_users || (request.profile_of && counted == 1)) {
        return {};
    }
    return fail("the limit of ", *settings.max_users, " users is reached")
        .advise("remove one, or raise max_users");
}

Status plan_profile(UserRecord& record, UserId parent_id, const Catalog& catalog) {
    const User& parent = *TRY(catalog.live_user(parent_id));
    if (parent.is_guest() || parent.is_profile() || parent.is(Flag::Restricted)) {
        return fail("user ", parent.id, " is of type ", parent.type(), ", which cannot have a profile")
            .advise("name an ordinary user or an admin");
    }
    if (count_users(catalog, [&](const User& user) {
            return user.parent == parent.id && user.is(Flag::ManagedProfile);
        }) > 0) {
        return fail("user ", parent.id, " has a managed profile already")
            .advise("use that one, or first remove it");
    }
    record.parent = parent.id;
    record.set(Flag::ManagedProfile, true);
    record.set(Flag::Disabled, parent.is(Flag::Disabled));
    if (parent.is_ephemeral()) record.set(Flag::Ephemeral, true);
    record.restrictions = Restrictions::of({"no_wallpaper"});
    return {};
}

void plan_full_user(UserRecord& record, const NewUser& request, const Catalog& catalog) {
    record.set(Flag::Admin, request.admin);
    record.set(Flag::Guest, request.guest);
    record.set(Flag::Restricted, request.restricted);
    if (request.guest) {
        record.restrictions = catalog.list.guest_restrictions;
        if (!record.login) record.login = LoginName::parse("guest");
    } else if (request.restricted) {
        for (const Restriction key : kRestrictedUsersKeys) record.restrictions.set(key, true);
    } else {
        record.restrictions = Restrictions::of({"no_outgoing_calls", "no_sms"});
    }
}

}  // namespace

UserRecord owner_record() {
    UserRecord owner;
    owner.name = "Owner";
    for (const Flag flag : {Flag::Primary, Flag::Admin, Flag::Initialized}) owner.set(flag, true);
    return owner;
}

Restrictions default_guest_restrictions() {
    return Restrictions::of({"no_outgoing_calls", "no_sms", "no_config_wifi", "no_install_unknown_sources",
                             "no_config_credentials"});
}

Result<UserRecord> plan_user(const NewUser& request, const Catalog& catalog, const Settings& settings,
                             const Caller& caller) {
    TRY(check_display_name(request.name));

    UserRecord record;
    // With the id 0, a planned guest or ephemeral user would pass for the owner, who is neither.
    record.id = certain(UserId::from(UserId::kMax));
    record.name = request.name;
    record.login = request.login;
    record.set(Flag::Ephemeral, request.ephemeral);
    if (request.profile_of) {
        TRY(plan_profile(record, *request.profile_of, catalog));
    } else {
        plan_full_user(record, request, catalog);
    }
    // The maker may be able to log in as the new user: as the guest, through a profile's apps, or with a
    // first password that the maker chose.
    if (caller.user) record.restrictions.add(caller.user->restrictions);
    // The host's rules for a person go by a group that their new profile is not in.
    if (caller.user && record.parent == caller.user->id) {
        record.restrictions.set("no_debugging_features", true);
    }
    TRY(check_limit(request, catalog, settings));
    return record;
}

Result<UserId> choose_user_id(const IdChoice& choice) {
    const std::set<UserId> used(choice.retired.begin(), choice.retired.end());
    for (uint32_t number = std::max(choice.range.first, choice.unused_from); number <= choice.range.last;
         ++number) {
        const UserId id = certain(UserId::from(number));
        if (choice.is_listed(id) || used.contains(id) || choice.withheld_since(id) != 0) continue;
        if (TRY(choice.is_free_on_host(id))) return id;
    }
    std::vector<UserId> freed;
    size_t held_back = 0;
    for (auto id = choice.retired.rbegin(); id != choice.retired.rend(); ++id) {
        if (id->value() < choice.range.first || id->value() > choice.range.last || choice.is_listed(*id)) {
            continue;
        }
        if (choice.withheld_since(*id) == 0 || ++held_back > kAlwaysWithheld) freed.push_back(*id);
    }
    std::ranges::reverse(freed);
    for (const UserId id : freed) {
        if (TRY(choice.is_free_on_host(id))) return id;
    }
    return fail("no user id from ", choice.range.first, " to ", choice.range.last, " is free")
        .advise("removed users' ids come back after a reboot, and id_range sets the range");
}

}  // namespace multiuser
