#include "pam_multiuser/session.h"

#include <atomic>

#include "common/base/paths.h"
#include "common/login/android_storage.h"
#include "common/login/stamps.h"
#include "common/login/user_directories.h"
#include "common/login/user_runtime.h"
#include "common/os/name_service.h"
#include "pam_multiuser/confinement.h"
#include "pam_multiuser/helper.h"
#include "pam_multiuser/storage.h"

namespace multiuser {
namespace {

struct Session {
    static constexpr const char* kKey = "multiuser.session";
    UserId user;
    std::optional<LoginRecord> record;
    bool is_linked = false;
    Mapping index;  // As at the start, which saves mapping it again if it is still current at the end.
};

// Set in a program that has opened a session of ours, so that no other pays for what may be left of one.
std::atomic<bool> has_opened_one = false;

// An account whose user is running and whose home exists.
struct Prepared {
    Account account;
    UserDirectories directories;
    Directory home;
    bool is_roots;
};

Result<Prepared> open_directories(const Index& index, const Account& account) {
    UserDirectories directories = TRY(UserDirectories::open(index.settings().data_dir, account.user));
    Directory home = TRY(open_home(directories.homes, std::string(HomePath(index, account).leaf())));
    const uid_t owner = TRY(home.status()).st_uid;
    // Root keeps a home that is an sftp jail.
    if (owner != account.uid() && owner != 0) return fail(home.path(), " has another owner");
    return Prepared{account, std::move(directories), std::move(home), owner == 0};
}

bool is_as_recorded(const Index& index, const Prepared& login) {
    const auto matches = [&](AppId place, const Directory& directory, std::optional<PlaceState> unrecorded) {
        const auto entry = index.find<PlaceEntry>(uid_of(login.account.user.id, place));
        return (entry ? entry->state : unrecorded) ==
               (directory.is_mount_root() ? PlaceState::Mounted : PlaceState::Plain);
    };
    return matches(kHomesPlace, login.directories.homes, PlaceState::Plain) &&
           matches(kStoragePlace, login.directories.storage, PlaceState::Plain) &&
           matches(login.account.identity.app(), login.home, std::nullopt);
}

// The stamps were compared at admission, but only what is read after the login's record counts.
// A user who ends with its logout is never ready: multiuserctl has to see to the teardown.
std::optional<Prepared> if_ready(const Index& index, const Account& account) {
    const UserEntry& user = account.user;
    if (user.ends_with_logout() || state_of(user.id) != State::Running || !is_fresh(index, user)) {
        return std::nullopt;
    }
    auto login = open_directories(index, account);
    return login && !login->is_roots && is_as_recorded(index, *login) ? std::optional(login.take())
                                                                      : std::nullopt;
}

// Has multiuserctl start the user and make the home, if need be.
Result<Prepared> prepare(const Transaction& transaction, Subject& subject, const Account& admitted,
                         const LoginRecord* record) {
    if (auto ready = if_ready(subject.index(), admitted)) return std::move(*ready);
    transaction.debug("running multiuserctl");
    std::vector<std::string> arguments{"pam-open", std::string(transaction.user())};
    if (record) {
        TRY(record->mark_waiting());
        arguments.push_back(record->name());
    }
    TRY(run_multiuserctl(transaction, std::move(arguments)));
    subject.reload();
    return open_directories(subject.index(), TRY(subject.account()));
}

bool is_confined(const Account& account) {
    return account.identity.kind() == Kind::App || account.user.is_guest();
}

Status require_unconfined() {
    if (!was_confined_here()) return {};
    return fail("this program has served an app or the guest, and cannot shed their confinement");
}

Status mount_for(const Transaction& transaction, const Prepared& login) {
    const Account& account = login.account;
    const Ownership on_disk = storage_ownership(account.user.id);
    LoginMounts mounts{.user = account.user.id,
                       .storage = login.directories.storage,
                       .uids = {on_disk.uid, account.uid()},
                       .gids = {on_disk.gid, account.uid()},
                       .may_fall_back = true,
                       .sharing = is_confined(account) ? Sharing::CutOff : Sharing::WithHost,
                       .hides_media = account.user.restrictions.has("no_physical_media")};
    if (account.user.restrictions.has("no_install_unknown_sources")) {
        const std::string& homes = login.directories.homes.path();
        mounts.without_programs = {homes};
        if (!login.home.path().starts_with(homes + '/')) mounts.without_programs.push_back(login.home.path());
    }
    return mount_for_login(transaction, mounts);
}

Status enter(const Transaction& transaction, Subject& subject, const Account& admitted,
             const LoginRecord* record) {
    const Prepared login = TRY(prepare(transaction, subject, admitted, record));
    TRY(mount_for(transaction, login));
    return is_confined(login.account) ? confine() : Status();
}

LoginDetails details_of(const Transaction& transaction, uint32_t uid) {
    return {uid, std::string(transaction.item(PAM_SERVICE)), std::string(transaction.item(PAM_TTY)),
            std::string(transaction.item(PAM_RHOST))};
}

// Only multiuserctl can tell whether directories that are not as they should be may be mended.
Result<Directory> open_linked_storage(const Transaction& transaction, const Index& index,
                                      const UserEntry& user) {
    auto directories = UserDirectories::open(index.settings().data_dir, user);
    const auto place = index.find<PlaceEntry>(uid_of(user.id, kStoragePlace));
    if (!directories ||
        (place && place->state == PlaceState::Mounted && !directories->storage.is_mount_root())) {
        TRY(run_multiuserctl(transaction, {"pam-prepare", concat(user.id)}));
        directories = UserDirectories::open(index.settings().data_dir, user);
    }
    return std::move(TRY(std::move(directories)).storage);
}

// By the index as it is now: the user may have been marked for removal during this login.
bool ends_with_last_logout(const Session& session) {
    struct stat file {};
    const bool unchanged = stat(paths::kIndex, &file) == 0 && session.index.shows(file);
    const Mapping newer = unchanged ? Mapping() : Mapping(paths::kIndex);
    const auto user = Index((unchanged ? session.index : newer).bytes()).user(session.user);
    return user && user->ends_with_logout();
}

}  // namespace

Status open_session(const Transaction& transaction, Subject& subject) {
    if (geteuid() != 0) return fail("opening a session takes root");
    const Account account = TRY(subject.admit());
    if (!is_confined(account)) TRY(require_unconfined());
    // Not a refusal: cron and sudo need no shell. sshd would give no reason at all.
    if (const std::string shell(shell_of(subject.index(), account)); access(shell.c_str(), F_OK) != 0) {
        transaction.complain("no shell", fail_errno(shell).advise("as root, run: multiuserctl doctor"));
    }
    has_opened_one = true;
    Session session{.user = account.user.id};
    // The user manager outlives logins and closes without privilege, so it does not count as one.
    if (transaction.route().is_user_manager()) {
        TRY(enter(transaction, subject, account, nullptr));
        return transaction.keep(std::move(session));
    }
    const UserRuntime runtime = TRY(UserRuntime::open(account.user.id));
    session.record = TRY(runtime.record_login(details_of(transaction, account.uid()),
                                              account.user.is_guest() ? Standing::Waiting : Standing::Open));
    Status entered = enter(transaction, subject, account, &*session.record);
    if (entered) entered = runtime.note_login_time();
    session.index = subject.release_index();
    if (entered) return transaction.keep(std::move(session));
    session.record->withdraw();
    return entered;
}

bool has_opened_a_session() {
    return has_opened_one;
}

Status leave_earlier_session(const Transaction& transaction) {
    TRY(require_unconfined());
    return leave_login_mounts(transaction);
}

Status open_linked_session(const Transaction& transaction, const Index& index) {
    const auto link = index.find_named<LinkEntry>(transaction.user());
    if (!link) return {};
    const auto account = TRY(account_by_name(std::string(link->name)));
    if (!account || account->id != link->uid) return fail("the link was made for UID ", link->uid);
    const auto user = index.user(link->user);
    if (!user || user->partial || user->is(Flag::Disabled)) {
        return fail("user ", link->user, " is disabled or gone");
    }

    const std::string data_dir(index.settings().data_dir);
    const bool attached = index.settings().attached;
    const Directory source = attached ? TRY(open_android_storage(data_dir, user->id))
                                      : TRY(open_linked_storage(transaction, index, *user));
    const Ownership on_disk =
        attached ? Ownership{kMediaRw.value(), kMediaRw.value()} : storage_ownership(user->id);
    has_opened_one = true;
    TRY(mount_for_login(transaction, {.user = user->id,
                                      .storage = source,
                                      .uids = {on_disk.uid, account->id},
                                      .gids = {on_disk.gid, account->primary_group}}));
    if (transaction.route().is_user_manager()) return {};
    // Only for the listing, so the login goes on without it.
    const auto runtime = UserRuntime::open(user->id);
    auto record = runtime ? runtime->record_login(details_of(transaction, account->id), Standing::Linked)
                          : runtime.error();
    return record ? transaction.keep(Session{user->id, record.take(), true}) : Status();
}

bool has_open_session(const Transaction& transaction) {
    return transaction.kept<Session>() != nullptr;
}

void close_session_of_another_handle(const Transaction& transaction) {
    if (!has_opened_one) return;
    const auto account = Subject(transaction).account();
    const auto runtime = account ? UserRuntime::open(account->user.id) : account.error();
    if (runtime) static_cast<void>(runtime->withdraw_own_login(account->uid()));
}

// Nothing is unmounted: processes may remain, and the namespace goes with the last of them.
Result<bool> close_session(const Transaction& transaction) {
    const Session& session = *transaction.kept<Session>();
    if (!session.record) return true;
    const UserId id = session.user;
    const bool is_ours = !session.is_linked;
    session.record->withdraw();
    const bool tear_down = is_ours && ends_with_last_logout(session);
    transaction.forget<Session>();
    if (tear_down && geteuid() == 0) TRY(run_multiuserctl(transaction, {"pam-close", concat(id)}));
    return is_ours;
}

}  // namespace multiuser
