#include "multiuserctl/host/uid_set.h"

#include "common/identity/identity.h"

namespace multiuser {

Result<UidSet> UidSet::of_users(std::set<UserId> users) {
    if (users.contains(kOwner)) return fail("user 0's block belongs to the host");
    UidSet uids;
    uids.host_ = TRY(HostIds::load());
    uids.claims_ = TRY(running_claims());
    uids.subordinate_ = TRY(read_subordinate_ranges("subuid"));
    uids.users_ = std::move(users);
    return uids;
}

Result<UidSet> UidSet::of_user(UserId user) {
    UidSet uids = TRY(of_users({user}));
    uids.likely.insert(uid_of(user, kShell));
    return uids;
}

Result<UidSet> UidSet::of_app(UserId user, AppId app) {
    if (!is_app(app)) return fail(app, " is not an app's id");
    UidSet uids = TRY(of_users({}));
    uids.users_ = {user};
    uids.app_ = app;
    uids.likely.insert(uid_of(user, app));
    uids.confined = true;
    return uids;
}

UidSet UidSet::of_names(std::set<std::string> names) {
    UidSet uids;
    uids.login_names = std::move(names);
    return uids;
}

bool UidSet::spans(uint32_t uid) const {
    const auto user = UserId::from(uid / kBlockSize);
    return user && users_.contains(*user) && (!app_ || app_->value() == uid % kBlockSize);
}

const std::optional<std::string>& UidSet::other_holder(uint32_t uid) const {
    const auto [entry, is_new] = other_holders_.try_emplace(uid);
    if (!is_new) return entry->second;
    if (host_.may_use(uid)) return entry->second = "a host account, or its subordinate ids";
    for (const IdClaim& claim : claims_) {
        if (claim.overlaps(uid, uid) && !spans(claim.maker)) return entry->second = claim.holder;
    }
    return entry->second;
}

bool UidSet::owns_files_of(uint32_t uid) const {
    if (spans(uid) || uid < kBlockSize) return contains(uid);
    bool is_lent = false;
    for (const SubordinateRange& range : subordinate_) {
        if (uid < range.first || uid - range.first >= range.count) continue;
        if (std::string_view label = range.owner; skip(label, kKeptRangePrefix)) {
            const auto kept = UserId::parse(take_field(label, '-'));
            if (app_ || !kept || !users_.contains(*kept)) return false;
            is_lent = true;
            continue;
        }
        const auto owner = parse_integer(range.owner);
        if (!(owner ? contains(*owner) : has_name(range.owner))) return false;
        is_lent = true;
    }
    const auto is_foreign = [&](const IdClaim& claim) {
        return claim.overlaps(uid, uid) && !spans(claim.maker);
    };
    return is_lent && !host_.holders().contains(uid) && std::ranges::none_of(claims_, is_foreign);
}

bool UidSet::may_signal(uint32_t uid) const {
    return contains(uid) || (spans(uid) && likely.contains(uid) && !host_.may_use(uid));
}

bool UidSet::has_name(const std::string& name) const {
    const auto identity = Identity::from_name(name);
    if (!login_names.contains(name) && !(identity && spans(identity->number()))) return false;
    // A directory filled by our own export knows the account too.
    const auto looked_up = account_by_name(name);
    if (!looked_up) return false;
    const auto& holder = *looked_up;
    return !holder || contains(holder->id);
}

}  // namespace multiuser
