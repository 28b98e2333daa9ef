#include "pam_multiuser/session.h"

#include <atomic>

#include "common/base/paths.h"
#include "common/login/host_claim.h"
#include "common/login/user_directories.h"
#include "common/login/user_runtime.h"
#include "common/os/name_service.h"
#include "pam_multiuser/call_filter.h"
#include "pam_multiuser/closed_root.h"
#include "pam_multiuser/confinement.h"
#include "pam_multiuser/helper.h"
#include "pam_multiuser/links.h"
#include "pam_multiuser/loans.h"
#include "pam_multiuser/preparation.h"
#include "pam_multiuser/storage.h"
#include "pam_multiuser/unlock.h"

namespace multiuser {
namespace {

struct Session {
    static constexpr const char* kKey = "multiuser.session";
    UserId user;
    std::optional<LoginRecord> record;
    bool is_linked = false;
    Mapping index;  // As at the start, which saves mapping it again if it is still current at the end.
    HostClaim claim;
    std::optional<LoanGuard> loan;
    bool can_run_helper = true;  // False under a filter on system calls, which multiuserctl would inherit.
};

// Set in a program that has opened a session of ours, so that no other pays for what may be left of one.
std::atomic<bool> has_opened_one = false;

Confinement confinement_of(const Index& index, const Account& account) {
    if (account.identity.kind() == Kind::App && index.find<BoxEntry>(account.uid())) return Confinement::Box;
    const bool is_confined_guest = account.user.is_guest() && index.settings().confine_guest;
    return account.identity.kind() == Kind::App || is_confined_guest ? Confinement::App : Confinement::None;
}

// logind would give such an app a seat, and a slice that is outside its user's limits.
bool stays_out_of_logind(const Prepared& login) {
    return login.account.identity.kind() == Kind::App &&
           (login.box || login.account.user.limits.binds_processes());
}

// The session class "none" came with systemd 258, as did this socket. An older logind would log it as an
// error.
bool has_logind_without_class_none() {
    return access("/run/systemd/seats", F_OK) == 0 && access("/run/systemd/io.systemd.Login", F_OK) != 0;
}

Status mount_for(const Transaction& transaction, const Index& index, const Prepared& login,
                 Confinement confinement) {
    const Account& account = login.account;
    const Restrictions& restrictions = account.user.restrictions;
    LoginMounts mounts{.user = account.user.id,
                       .sharing = confinement == Confinement::None ? Sharing::WithHost : Sharing::CutOff,
                       .hides_media = restrictions.has("no_physical_media"),
                       .hides_printing = restrictions.has("no_printing"),
                       .hides_logind = stays_out_of_logind(login) && has_logind_without_class_none()};
    const bool may_write = !login.box || login.permissions.has(Permission::Storage);
    if (may_write || login.permissions.has(Permission::StorageRead)) {
        mounts.storage.push_back(TRY(clone_storage(transaction, account.user.id, login.directories.storage,
                                                   account.uid(), account.uid(), IfUnmapped::FallBack)));
        add_shared_folders(transaction, index, "", mounts.storage.back(), account.uid(), account.uid());
        mounts.is_storage_read_only = !may_write;
    }
    if (restrictions.has("no_install_unknown_sources")) {
        const std::string& homes = login.directories.homes.path();
        mounts.without_programs = {homes};
        if (!login.home.path().starts_with(homes + '/')) mounts.without_programs.push_back(login.home.path());
    }
    return mount_for_login(transaction, mounts);
}

// Moves the login into the user's control group, which holds its limits, and out of the session of whoever
// ran su.
Status move_to_own_group(const Transaction& transaction, const Prepared& login) {
    const Account& account = login.account;
    const bool is_app = account.identity.kind() == Kind::App;
    const bool is_limited = account.user.limits.binds_processes();
    if (!is_limited && !login.box) return {};
    if (transaction.route().is_user_manager()) {
        return is_app ? deny("an app that is sandboxed or limited has no service manager of its own")
                      : Status();
    }
    if (stays_out_of_logind(login)) TRY(transaction.set_variable("XDG_SESSION_CLASS", "none"));
    if (!is_limited && access("/run/systemd/system", F_OK) != 0) return {};
    return run_multiuserctl(transaction, {"pam-place", std::string(account.name.value())});
}

Status enter_boxed(const Transaction& transaction, const Index& index, const Prepared& login,
                   const BoxDirectories& box, Session& session) {
    const bool is_closed = login.permissions.has(Permission::Closed);
    const LoanMounts loans = TRY(LoanMounts::prepare(transaction, index, login.account));
    const Fd internet = TRY(prepare_internet(transaction, login.account, login.permissions));
    TRY(mount_for(transaction, index, login, Confinement::Box));
    TRY(enter_box(transaction, login.account, login.home.path(), box, login.permissions, internet));
    if (is_closed) TRY(enter_closed_root(join(HomePath(index, login.account).pieces(), "")));
    TRY(loans.attach(is_closed));
    if (loans.end_with_login()) session.loan = TRY(LoanGuard::start(loans, login.account.uid()));
    session.can_run_helper = !is_closed && !loans.has_writable();
    if (is_closed) TRY(filter_for_closed_box());
    return loans.has_writable() ? filter_for_loan() : Status();
}

Status prepare_and_enter(const Transaction& transaction, Subject& subject, const Account& admitted,
                         const LoginRecord* record, const std::string& ticket, Session& session) {
    const Prepared login = TRY(prepare(transaction, subject, admitted, record, ticket));
    const Confinement confinement = confinement_of(subject.index(), login.account);
    TRY(move_to_own_group(transaction, login));
    TRY(login.box ? enter_boxed(transaction, subject.index(), login, *login.box, session)
                  : mount_for(transaction, subject.index(), login, confinement));
    if (login.account.user.restrictions.has("no_camera")) TRY(forbid_camera());
    return confinement == Confinement::None ? Status() : confine(confinement);
}

LoginDetails details_of(const Transaction& transaction, uint32_t uid) {
    return {uid, std::string(transaction.item(PAM_SERVICE)), std::string(transaction.item(PAM_TTY)),
            std::string(transaction.item(PAM_RHOST))};
}

// This reads the index as it is now, because the user may have been marked for removal during this login.
bool ends_with_last_logout(const Session& session) {
    struct stat file = {};
    const bool unchanged = stat(paths::kIndex, &file) == 0 && session.index.shows(file);
    const Mapping newer = unchanged ? Mapping() : Mapping(paths::kIndex);
    const auto user = Index((unchanged ? session.index : newer).bytes()).user(session.user);
    return user && user->ends_with_logout();
}

}  // namespace

Status open_session(const Transaction& transaction, Subject& subject) {
    const std::string ticket = take_ticket(transaction);
    if (geteuid() != 0) return fail("opening a session takes root");
    const Account account = TRY(subject.admit());
    TRY(require_at_most(confinement_of(subject.index(), account),
                        account.user.restrictions.has("no_camera")));
    // A missing shell is only mentioned: cron and sudo need no shell, and sshd would give no reason at all.
    if (const std::string shell(shell_of(subject.index(), account)); access(shell.c_str(), F_OK) != 0) {
        transaction.complain("no shell", fail_errno(shell).advise("as root, run: multiuserctl doctor"));
    }
    has_opened_one = true;
    Session session{.user = account.user.id};
    // The user manager outlives logins and closes without privilege, so it does not count as one.
    if (transaction.route().is_user_manager()) {
        TRY(prepare_and_enter(transaction, subject, account, nullptr, "", session));
        return transaction.keep(std::move(session));
    }
    session.claim = TRY(HostClaim::take(subject.index().settings().data_dir));
    const UserRuntime runtime = TRY(UserRuntime::open(account.user.id));
    LoginRecord record =
        TRY(runtime.record_login(details_of(transaction, account.uid()),
                                 account.user.is_guest() ? Standing::Waiting : Standing::Open));
    Status entered = prepare_and_enter(transaction, subject, account, &record, ticket, session);
    if (entered) entered = runtime.note_login_time();
    session.index = subject.release_index();
    if (entered) {
        session.record = std::move(record);
        return transaction.keep(std::move(session));
    }
    record.withdraw();
    if (!ticket.empty()) {
        static_cast<void>(run_multiuserctl(transaction, {"pam-relock", concat(session.user)}));
    }
    return entered;
}

bool has_opened_a_session() {
    return has_opened_one;
}

Status leave_earlier_session(const Transaction& transaction) {
    TRY(require_at_most(Confinement::None, false));
    return leave_login_mounts(transaction);
}

Status open_linked_session(const Transaction& transaction, const Index& index) {
    LinkedStorage linked = clone_linked_storage(transaction, index);
    if (linked.mounts.empty()) return {};
    has_opened_one = true;
    const UserId first = linked.mounts.front().user;
    TRY(mount_for_login(transaction, {.user = first, .storage = std::move(linked.mounts)}));
    if (transaction.route().is_user_manager() || !linked.listed_user) return {};
    // The record is only for `list sessions`, so the login goes on without it.
    const auto runtime = UserRuntime::open(*linked.listed_user);
    auto record = runtime ? runtime->record_login(details_of(transaction, linked.uid), Standing::Linked)
                          : runtime.error();
    return record ? transaction.keep(Session{*linked.listed_user, record.take(), true}) : Status();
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
    if (session.loan) session.loan->end();
    const UserId id = session.user;
    const bool is_ours = !session.is_linked;
    session.record->withdraw();
    // Where this login cannot tear its user down, the watcher does.
    const bool tear_down = is_ours && session.can_run_helper && ends_with_last_logout(session);
    transaction.forget<Session>();
    if (tear_down && geteuid() == 0) TRY(run_multiuserctl(transaction, {"pam-close", concat(id)}));
    return is_ours;
}

}  // namespace multiuser
