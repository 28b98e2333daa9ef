#include "multiuserctl/lifecycle/family.h"

#include "multiuserctl/host/jobs.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/host/sweep.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/attachment.h"
#include "multiuserctl/store/current_user.h"
#include "multiuserctl/store/edit_facts.h"
#include "multiuserctl/store/registry.h"

namespace multiuser {
namespace {

Result<UserFacts> find_user(const Settings& settings, UserId id) {
    const Snapshot snapshot = TRY(Snapshot::fresh(settings, id));
    if (snapshot.is_attached()) return refuse_attached();
    const auto user = snapshot.index().user(id);
    TRY(snapshot.intact());
    if (!user) return Error{no_such_user(id).message, ESRCH};
    return UserFacts(*user);
}

Status set_state(UserId id, State state) {
    return TRY(UserRuntime::open(id)).set_state(state);
}

void mark_partial(UserFacts& user) {
    user.partial = true;
}

// For what may as well be written next time.
Status unless_disk_is_full(const Status& status) {
    if (status || !status.error().disk_is_full()) return status;
    note(status.error().message);
    return {};
}

}  // namespace

Result<bool> has_open_login(UserId id) {
    return !TRY(TRY(UserRuntime::open(id)).open_logins()).empty();
}

Result<Family> Family::lock(Context& context, UserId id) {
    Lock lock = TRY(Lock::for_family(TRY(find_user(context.settings, id))));
    // Read again: whoever held the lock may have wiped or removed the user.
    const UserFacts user = TRY(find_user(context.settings, id));
    return Family(context, std::move(lock), user, TRY(DataTree::open(context.settings.data_dir)));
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

Status Family::start_one(const UserFacts& member) {
    TRY(tree_.prepare(member));
    if (state_of(member.id) == State::Running) return {};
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
    if (const auto names = tree_.home_names(member.id); names && *names) {
        for (const std::string& name : **names) {
            if (const auto owner = tree_.owner_of_home(member.id, name); owner && uids.contains(*owner)) {
                uids.likely.insert(*owner);
            }
        }
    }
    const Snapshot now = TRY(snapshot());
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
    TRY(end_processes(TRY(uids_of(member))));
    if (!was_started) return {};
    TRY(set_state(member.id, State::Shutdown));
    context_.events.report(Event::Stopped, member.id);
    return {};
}

// Until the homes go, which is last, a crash leaves a guest that is plainly still due for a wipe.
Status Family::purge(const UserFacts& member) {
    TRY(halt(member));
    const UidSet uids = TRY(uids_of(member));
    TRY(cancel_jobs(uids));
    TRY(sweep_leftovers(uids));
    return tree_.discard_user(member);
}

Status Family::stop() {
    if (user_.is_ephemeral()) return remove();
    if (TRY(is_wipe_due())) return wipe_guest();
    for (const UserFacts& member : TRY(members())) {
        if (member.is_ephemeral()) {
            TRY(remove_one(member));
            continue;
        }
        TRY(halt(member));
        TRY(unless_disk_is_full(edit_facts(context_.settings, member.id, [](UserFacts&) {})));
    }
    return {};
}

Status Family::remove_one(const UserFacts& member) {
    TRY(edit_facts(context_.settings, member.id, mark_partial));
    TRY(purge(member));
    context_.trash_to_empty.insert(member.id);
    TRY(TRY(UserRuntime::open(member.id)).withhold());

    Registry registry = TRY(Registry::open(context_.settings, Reading::Minimum));
    TRY(registry.drop_user(member.id));
    TRY(registry.publish());
    context_.events.report(Event::Removed, member.id);
    return TRY(ShadowLock::take()).reserve_exactly(registry.catalog().list.ids);
}

Status Family::remove() {
    // The parent is marked first: from then on no profile can be added, and gc would finish them all.
    TRY(edit_facts(context_.settings, user_.id, mark_partial));
    for (const UserFacts& member : TRY(members())) TRY(remove_one(member));
    return {};
}

// Every login makes a home, so this needs no marker of its own that a crash or a full disk could lose.
Result<bool> is_used_guest(const DataTree& tree, const UserFacts& user, const Settings& settings) {
    if (!user.is_guest() || settings.keep_guest_data) return false;
    const auto homes = TRY(tree.home_names(user.id));
    return !homes || !homes->empty();
}

Status Family::wipe_if_due() {
    return TRY(is_wipe_due()) && !TRY(has_open_login(user_.id)) ? wipe_guest() : Status();
}

Status Family::wipe_guest() {
    TRY(purge(user_));
    // Before anything is written: the guest may have filled the disk.
    TRY(tree_.empty_trash(user_.id));
    {
        Registry registry = TRY(Registry::open(context_.settings, Reading::Minimum));
        const Serial serial = TRY(registry.take_serial());
        TRY(registry.edit_list([](UserList&) {}));
        TRY(registry.set_password(user_.id, std::nullopt));
        TRY(registry.edit_user(user_.id, [&](UserFile& file) {
            file.record.serial = serial;
            file.record.set(Flag::Initialized, false);
            user_ = file.record;
        }));
        TRY(registry.publish());
    }
    TRY(tree_.prepare(user_));
    log_line(concat("wiped the guest, user ", user_.id));
    return current_user() == user_.id ? start_one(user_) : Status();
}

}  // namespace multiuser
