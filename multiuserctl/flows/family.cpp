#include "multiuserctl/flows/family.h"

#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/features/limits/disk_limit.h"
#include "multiuserctl/flows/screen.h"
#include "multiuserctl/host/mount_table.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/edit_facts.h"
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

Status set_state(UserId id, State state) {
    return TRY(UserRuntime::open(id)).set_state(state);
}

}  // namespace

Result<bool> has_open_login(UserId id) {
    return !TRY(TRY(UserRuntime::open(id)).open_logins()).empty();
}

Result<Family> Family::lock(Context& context, UserId id, IfLocked if_locked) {
    Lock lock = TRY(Lock::for_family(TRY(find_user(context.settings, id)), if_locked));
    HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    // Read again: whoever held the lock may have wiped or removed the user.
    const UserFacts user = TRY(find_user(context.settings, id));
    return Family(context, std::move(lock), std::move(claim), user,
                  DataTree::open(context.settings.data_dir));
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
            if (state_of(member.id) != State::Shutdown) TRY(set_state(member.id, state));
        }
        return {};
    };
    if (TRY(is_busy())) return false;
    TRY(mark_started(State::Stopping));
    if (!TRY(is_busy())) return true;
    TRY(mark_started(State::Running));
    return false;
}

Result<UserDirectories> Family::prepare(const UserFacts& member) const {
    const DataTree& data = *TRY(tree());
    const Snapshot now = TRY(Snapshot::fresh(context_.settings, member.id));
    for (const AppId place : {kHomesPlace, kStoragePlace}) {
        TRY(require_mounted(now.index(), member.id, place));
    }
    if (auto ready = UserDirectories::open(context_.settings.data_dir, member)) return ready;

    // Before they are made, so that no crash can leave them new with nobody to be told.
    const bool is_foreign = !data.homes().is_mount_root(concat(member.id)) &&
                            !data.homes().read_link(concat(member.id)) && TRY(data.foreign_serial(member));
    Places lost;
    for (const auto& [place, top] :
         {std::pair(kHomesPlace, &data.homes()), {kStoragePlace, &data.storage()}}) {
        if (is_foreign || !top->has(concat(member.id))) lost[place] = PlaceState::Remade;
    }
    if (member.is(Flag::Initialized) && !member.is_guest()) {
        TRY(record_places(context_.settings, member.id, lost));
    }
    return data.prepare(member);
}

Status Family::start_one(const UserFacts& member) {
    TRY(prepare(member));
    if (state_of(member.id) == State::Running) return {};
    if (member.limits.disk != 0 && !member.has_own_disk()) TRY(apply_disk_limit(*TRY(tree()), member));
    TRY(set_state(member.id, State::Booting));
    if (!member.is(Flag::Initialized)) context_.events.announce(Event::Initialize, member.id);
    context_.events.announce(Event::Starting, member.id);
    const auto initialize = [](UserFacts& user) { user.set(Flag::Initialized, true); };
    if (Status noted = unless_disk_is_full(edit_facts(context_.settings, member.id, initialize)); !noted) {
        TRY(set_state(member.id, State::Shutdown));
        return noted;
    }
    TRY(set_state(member.id, State::Running));
    context_.events.report(Event::Started, member.id);
    context_.started.insert(member.id);
    return {};
}

Status Family::start() {
    TRY(wipe_if_due());
    return start_one(user_);
}

Status Family::start_profiles() {
    for (const UserFacts& member : TRY(members())) {
        if (member.parent && !member.partial && !member.is(Flag::Disabled)) TRY(start_one(member));
    }
    return {};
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

Status Family::halt(const UserFacts& member) {
    const bool was_started = state_of(member.id) != State::Shutdown;
    if (was_started) {
        TRY(set_state(member.id, State::Stopping));
        context_.events.announce(Event::Stopping, member.id);
    }
    TRY(end_accounts(TRY(uids_of(member))));
    if (!was_started) return {};
    TRY(set_state(member.id, State::Shutdown));
    context_.events.report(Event::Stopped, member.id);
    return {};
}

Status Family::stop() {
    if (user_.is_ephemeral()) return remove();
    if (user_.is_guest() && !tree_) return halt(user_);
    if (TRY(is_wipe_due())) return wipe_guest();
    // A profile that will not stop must not keep its parent running.
    Status outcome;
    for (const UserFacts& member : TRY(members())) {
        Status stopped = stop_one(member);
        if (stopped) continue;
        if (!outcome) note(outcome.error().message());
        outcome = std::move(stopped);
    }
    return outcome ? lock_files() : outcome;
}

Status Family::stop_one(const UserFacts& member) {
    if (member.is_ephemeral()) return remove_one(member);
    TRY(halt(member));
    if (member.is_encrypted() && tree_) {
        for (const Directory* top : {&tree_->homes(), &tree_->storage()}) {
            detach_fuse_mounts(member.id, top->path_of(concat(member.id)));
        }
    }
    return unless_disk_is_full(edit_facts(context_.settings, member.id, [](UserFacts&) {}));
}

Status Family::unlock(const Secret& key) {
    const DataTree& data = *TRY(tree());
    if (const KeyId added = TRY(add_user_key(data, key)); added != user_.key_id) {
        TRY(forget_key(data, added));
        return fail("the stored key is not the one that user ", user_.id, "'s record names")
            .advise("restore both from one backup");
    }
    return note_unlocked(user_.id, true);
}

Status Family::lock_files() const {
    if (!user_.is_encrypted() || user_.parent || user_.is_guest()) return {};
    return remove_user_key(*TRY(tree()), user_);
}

}  // namespace multiuser
