#include "multiuserctl/state/family.h"

#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

Result<UserFacts> find_user(const Settings& settings, UserId id) {
    const Snapshot snapshot = TRY(Snapshot::fresh(settings, id));
    if (snapshot.is_attached()) return refuse_attached();
    const auto user = snapshot.index().user(id);
    TRY(snapshot.intact());
    if (!user) return no_such_user(id);
    return UserFacts(*user);
}

}  // namespace

Status set_state_of(UserId id, State state) {
    return TRY(UserRuntime::open(id)).set_state(state);
}

Result<bool> has_open_login(UserId id) {
    return !TRY(TRY(UserRuntime::open(id)).open_logins()).empty();
}

Result<Family> Family::lock(Context& context, UserId id, IfLocked if_locked) {
    Lock lock = TRY(Lock::for_family(TRY(find_user(context.settings, id)), if_locked));
    HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    // The user is read again, because whoever held the lock may have wiped or removed it.
    const UserFacts user = TRY(find_user(context.settings, id));
    return Family(context, std::move(lock), std::move(claim), user,
                  DataTree::open(context.settings.data_dir));
}

Result<Family> Family::lock_live(Context& context, UserId id) {
    Family family = TRY(lock(context, id));
    if (family.user().partial) return no_such_user(id);
    return family;
}

Result<std::vector<UserFacts>> Family::members() const {
    const Snapshot now = TRY(snapshot());
    auto members = now.with_profiles(user_);
    TRY(now.intact());
    return members;
}

Result<bool> Family::claim_idle() const {
    const auto all = TRY(members());
    const auto is_busy = [&]() -> Result<bool> {
        for (const UserFacts& member : all) {
            if (TRY(has_open_login(member.id))) return true;
        }
        return false;
    };
    const auto mark_started = [&](State state) -> Status {
        for (const UserFacts& member : all) {
            if (state_of(member.id) != State::Shutdown) TRY(set_state_of(member.id, state));
        }
        return {};
    };
    if (TRY(is_busy())) return false;
    TRY(mark_started(State::Stopping));
    if (!TRY(is_busy())) return true;
    TRY(mark_started(State::Running));
    return false;
}

Result<UidSet> Family::uids_of(const UserFacts& member) const {
    UidSet uids = TRY(UidSet::of_user(member.id));
    uids.confined = member.is_guest();
    if (const auto names = tree_ ? tree_->home_names(member.id) : tree_.error(); names && *names) {
        for (const std::string& name : certain(*names)) {
            if (const auto owner = tree_->owner_of_home(member.id, name); owner && uids.spans(*owner)) {
                uids.likely.insert(*owner);
            }
        }
    }
    const Snapshot now = TRY(snapshot());
    for (const auto& [place, state] : places_of(now.index(), member.id)) {
        if (is_app(place)) uids.likely.insert(uid_of(member.id, place));
    }
    if (const auto entry = now.index().user(member.id); entry && !entry->login.empty()) {
        uids.login_names.emplace(entry->login);
    }
    return uids;
}

}  // namespace multiuser
