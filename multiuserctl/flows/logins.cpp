#include "multiuserctl/flows/logins.h"

#include <algorithm>

#include "common/login/admission.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/starting.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/state/family.h"

namespace multiuser {
namespace {

// A program can close a login and live on, so the watcher also looks this often.
constexpr int kWatchMilliseconds = 5000;

Result<Account> admitted(const Snapshot& snapshot, const std::string& name) {
    const Account account = TRY(snapshot.account(name));
    TRY(admit_account(snapshot.index(), account));
    return account;
}

Status prepare_login(Login login, Family& family, const UserRuntime& runtime,
                     const std::string& account_name) {
    const auto prepare = [&]() -> Status {
        TRY(ask_features(&Feature::open_files, login));
        if (login.record) TRY(runtime.note_login_time());
        TRY(start_locked_user(family));
        TRY(prepare_home(family, account_name, login.record.has_value()));
        return ask_features(&Feature::confirm_login, login);
    };
    Status ready = prepare();
    if (!login.has_opened_files) return ready;
    if (ready) {
        family.context().events.report(Event::Unlocked, family.user().id);
    } else if (const Status closed = ask_features(&Feature::close_files, family); !closed) {
        note(closed.error().message());
    }
    return ready;
}

bool locks_at_logout(const Family& family) {
    bool stops = false;
    return ask_features(&Feature::stop_at_logout, family, stops) && stops;
}

// A greeter leaves the user the current one, and the current user must be running.
Status lock_if_idle(Family& family) {
    if (!require_files_in_reach(family.settings(), family.user()) || !TRY(family.claim_idle())) return {};
    std::vector<UserFacts> members = TRY(family.members());
    Status stopped = stop_family(family);
    if (stopped) log_line(concat("locked user ", family.user().id, " at its last logout"));
    const auto current = std::ranges::find(members, current_user(), &UserFacts::id);
    if (current != members.end()) TRY(start_member(family, *current));
    return stopped;
}

// A member of the family whose login keeps the watcher waiting.
Result<std::optional<UserId>> member_to_watch(const Family& family) {
    for (const UserFacts& member : TRY(family.members())) {
        const bool counts = member.id == family.user().id || locks_at_logout(family);
        if (counts && TRY(has_open_login(member.id))) return member.id;
    }
    return std::nullopt;
}

// Returns the parent, if that may be due for removal in turn.
Result<std::optional<UserId>> tear_down_if_idle(Context& context, UserId id) {
    auto locked = Family::lock(context, id);
    // Another logout was quicker.
    if (!locked && locked.error().is(ErrorKind::NoSuchUser)) return std::nullopt;
    Family family = TRY(std::move(locked));
    if (family.user().is_ephemeral() && current_user() != id) {
        if (!TRY(family.claim_idle())) return std::nullopt;
        TRY(remove_family(family));
        return family.user().parent;
    }
    TRY(wipe_if_due(family));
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
        TRY(remove_family(family));
        return fail("user ", id, " was ephemeral, and ended with the last boot");
    }
    if (family.user().is_guest() && !record && !TRY(has_open_login(id))) {
        return fail("the guest's services run only while it is logged in");
    }
    TRY(admitted(TRY(family.snapshot()), account_name));

    TRY(prepare_login({family, record, ticket}, family, runtime, account_name));
    if (!record) return {};
    TRY(runtime.mark_open(*record));
    if (locks_at_logout(family)) TRY(start_watching(family.user().family()));
    const bool is_kept = !family.user().is_ephemeral() && context.settings.keep_guest_data;
    return family.user().ends_with_logout() && !is_kept ? start_watching(id) : Status();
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
    if (!watching) return {};
    // A login's claim on the data directory keeps other hosts out, and is lost at an exec. So the watcher
    // holds one too.
    const HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    for (std::optional<UserId> watched = id; watched;) {
        if (const auto logins = TRY(TRY(UserRuntime::open(*watched)).open_logins()); !logins.empty()) {
            const Fd holder = open_pidfd(logins.front().holder);
            if (holder || errno != ESRCH) await_exit(holder, Deadline(kWatchMilliseconds));
            continue;
        }
        context.settings = TRY(Settings::load());
        // Under this lock, a new login either is seen here or finds that nobody is watching.
        auto family = Family::lock(context, id);
        if (!family) return family.error().is(ErrorKind::NoSuchUser) ? Status() : family.error();
        watched = TRY(member_to_watch(*family));
        if (watched) continue;
        watching.reset();
        // Only the watcher locks, because a login that is closing still has the user's files mounted.
        if (locks_at_logout(*family) && !family->user().ends_with_logout() && !family->user().parent) {
            return lock_if_idle(*family);
        }
    }
    return close_login(context, id);
}

}  // namespace multiuser
