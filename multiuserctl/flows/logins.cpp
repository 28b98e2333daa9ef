#include "multiuserctl/flows/logins.h"

#include "common/login/admission.h"
#include "multiuserctl/features/desktop/home_files.h"
#include "multiuserctl/features/encryption/unlock_trial.h"
#include "multiuserctl/features/encryption/user_key.h"
#include "multiuserctl/features/sandbox/box_directories.h"
#include "multiuserctl/flows/family.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/edit_facts.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/mail_barrier.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

// A program can close a login and live on, so the watcher also looks this often.
constexpr int kWatchMilliseconds = 5000;

Result<Account> admitted(const Snapshot& snapshot, const std::string& name) {
    const Account account = TRY(snapshot.account(name));
    TRY(admit_account(snapshot.index(), account));
    return account;
}

Status prepare_home(const Context& context, const Family& family, const std::string& account_name,
                    bool is_login) {
    const UserId id = family.user().id;
    TRY(require_unlocked(context.settings.data_dir, family.user()));
    const UserDirectories directories = TRY(family.prepare(family.user()));
    const Snapshot snapshot = TRY(family.snapshot());
    const Index& index = snapshot.index();
    const Account account = TRY(snapshot.account(account_name));
    const AppId own = account.identity.app();
    TRY(require_mounted(index, id, own));

    const Places recorded = places_of(index, id);
    const std::string leaf(HomePath(index, account).leaf());
    const bool was_lost = recorded.contains(own) && !directories.homes.has(leaf) && !account.user.is_guest();
    const bool is_new = !directories.homes.has(leaf);
    const Directory home = TRY(ensure_home(*TRY(family.tree()), directories.homes, leaf, account.uid(),
                                           recorded.contains(own) && !account.user.is_guest()));
    bar_mail_servers(directories.homes, account.user);

    if (const Status offered = is_new && own == kShell ? offer_storage(home, id) : Status(); !offered) {
        note(offered.error().message());
    }
    if (index.find<BoxEntry>(account.uid())) TRY(ensure_box_directories(directories.homes, id, own));
    // What is mounted while another login is open may be that login's, as with pam_mount.
    const bool is_alone = !account.user.has_own_disk() && !TRY(has_open_login(id));
    Places changed;
    for (const auto& [place, directory] :
         {std::pair(kHomesPlace, &directories.homes), {kStoragePlace, &directories.storage}, {own, &home}}) {
        const auto found = recorded.find(place);
        const PlaceState before = found == recorded.end() ? PlaceState::Plain : found->second;
        PlaceState now = place == own && was_lost ? PlaceState::Remade : before;
        if (now == PlaceState::Remade && is_login) {
            if (place != kHomesPlace || !was_lost) {
                tell(directory->path(), " was missing or another's, and has been made anew; if it held your ",
                     "files, ask the admin for them");
            }
            now = PlaceState::Plain;
        }
        if (now == PlaceState::Plain && is_alone && is_volume(*directory)) now = PlaceState::Mounted;
        if (now != before || (place == own && found == recorded.end())) changed[place] = now;
    }
    return unless_disk_is_full(record_places(context.settings, id, changed));
}

// Returns the parent, if that may be due for removal in turn.
Result<std::optional<UserId>> tear_down_if_idle(Context& context, UserId id) {
    auto locked = Family::lock(context, id);
    // Another logout was quicker.
    if (!locked && locked.error().is(ErrorKind::NoSuchUser)) return std::nullopt;
    Family family = TRY(std::move(locked));
    if (family.user().is_ephemeral() && current_user() != id) {
        if (!TRY(family.claim_idle())) return std::nullopt;
        TRY(family.remove());
        return family.user().parent;
    }
    TRY(family.wipe_if_due());
    return std::nullopt;
}

}  // namespace

Status open_login(Context& context, const std::string& account_name, const std::optional<std::string>& record,
                  std::string_view ticket) {
    const UserId id = TRY(admitted(TRY(Snapshot::fresh(context.settings)), account_name)).user.id;
    Family family = TRY(Family::lock(context, id));
    if (family.user().partial) return no_such_user(id);
    const UserRuntime runtime = TRY(UserRuntime::open(id));
    if (family.user().is_ephemeral() && !runtime.has_state()) {
        TRY(family.remove());
        return fail("user ", id, " was ephemeral, and ended with the last boot");
    }
    if (family.user().is_guest() && !record && !TRY(has_open_login(id))) {
        return fail("the guest's services run only while it is logged in");
    }
    TRY(admitted(TRY(family.snapshot()), account_name));

    const bool unlocks = !family.user().is_guest() && is_locked(context.settings.data_dir, family.user());
    if (unlocks && ticket.empty()) return refuse_locked(family.user());
    if (unlocks) TRY(family.unlock(TRY(redeem_ticket(id, ticket))));
    Status ready = record ? runtime.note_login_time() : Status();
    if (ready) ready = family.start();
    if (ready) ready = prepare_home(context, family, account_name, record.has_value());
    if (ready && unlocks && record) ready = begin_unlock_trial(id, *record);
    if (!ready && unlocks) TRY(family.lock_files());
    if (ready && unlocks) context.events.report(Event::Unlocked, id);
    if (!ready || !record) return ready;
    TRY(runtime.mark_open(*record));
    const bool is_kept = !family.user().is_ephemeral() && context.settings.keep_guest_data;
    return family.user().ends_with_logout() && !is_kept ? start_watching(id) : Status();
}

Status make_own_home(Context& context, UserId id, IfLocked if_locked) {
    auto locked = Family::lock(context, id, if_locked);
    if (!locked && locked.error().system_error == EAGAIN) return {};
    const Family family = TRY(std::move(locked));
    if (family.user().partial) return no_such_user(id);
    // A guest with a home is due for a wipe.
    return family.user().is_guest() ? Status()
                                    : prepare_home(context, family, concat('u', id, "_shell"), false);
}

Status close_login(Context& context, UserId id) {
    const auto parent = TRY(tear_down_if_idle(context, id));
    if (parent) TRY(tear_down_if_idle(context, *parent));
    return {};
}

Status start_watching(UserId id) {
    if (!TRY(Lock::try_for_watching(id))) return {};
    return start_in_background({MULTIUSERCTL_PATH, "pam-watch", concat(id)},
                               concat("Wait for the last logout of multiuser user ", id));
}

Status watch_logins(Context& context, UserId id) {
    auto watching = TRY(Lock::try_for_watching(id));
    const UserRuntime runtime = TRY(UserRuntime::open(id));
    if (!watching) return {};
    // A program that replaces itself after opening a session has lost its own claim.
    const HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    while (watching) {
        if (const auto logins = TRY(runtime.open_logins()); !logins.empty()) {
            const Fd holder = open_pidfd(logins.front().holder);
            if (holder || errno != ESRCH) await_exit(holder, Deadline(kWatchMilliseconds));
            continue;
        }
        context.settings = TRY(Settings::load());
        // Under this lock, a new login either is seen here or finds that nobody is watching.
        const auto family = Family::lock(context, id);
        if (!family) return family.error().is(ErrorKind::NoSuchUser) ? Status() : family.error();
        if (!TRY(has_open_login(id))) watching.reset();
    }
    return close_login(context, id);
}

}  // namespace multiuser
