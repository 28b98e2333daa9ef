#include "pam_multiuser/preparation.h"

#include "pam_multiuser/helper.h"

namespace multiuser {
namespace {

Result<Prepared> open_directories(const Index& index, const Account& account) {
    if (is_locked(index.settings().data_dir, account.user)) return refuse_locked(account.user);
    UserDirectories directories = TRY(UserDirectories::open(index.settings().data_dir, account.user));
    Directory home = TRY(reach_home(directories.homes, std::string(HomePath(index, account).leaf())));
    const uid_t owner = TRY(home.status()).st_uid;
    // Root keeps a home that is an sftp jail.
    if (owner != account.uid() && owner != 0) {
        return fail(home.path(), " has another owner").advise("as root, run: multiuserctl doctor");
    }
    TRY(require_encrypted(home, account.user));
    Prepared login{account, std::move(directories), std::move(home), owner == 0};
    if (const auto box = index.find<BoxEntry>(account.uid())) {
        login.box = TRY(BoxDirectories::find(login.directories.homes, account, box->permissions));
        login.permissions = box->permissions;
    }
    // A damaged index could otherwise pass for one in which the app has no box.
    if (index.damaged()) return fail("the index is damaged").advise("as root, run: multiuserctl sync");
    return login;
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

// A user who ends or is locked with its logout is never ready: multiuserctl has to watch for that logout.
std::optional<Prepared> if_ready(const Subject& subject, const Account& account) {
    const UserEntry& user = account.user;
    if (user.is_encrypted() && subject.index().settings().lock_at_logout) return std::nullopt;
    if (user.ends_with_logout() || state_of(user.id) != State::Running || !subject.is_index_current()) {
        return std::nullopt;
    }
    auto login = open_directories(subject.index(), account);
    return login && !login->is_roots && is_as_recorded(subject.index(), *login) ? std::optional(login.take())
                                                                                : std::nullopt;
}

}  // namespace

Result<Prepared> prepare(const Transaction& transaction, Subject& subject, const Account& admitted,
                         const LoginRecord* record, const std::string& ticket) {
    if (auto ready = if_ready(subject, admitted)) return std::move(*ready);
    transaction.debug("running multiuserctl");
    std::vector<std::string> arguments{"pam-open", std::string(transaction.user())};
    if (record) {
        TRY(record->mark_waiting());
        arguments.push_back(record->name());
    }
    if (!ticket.empty()) arguments.emplace_back("--unlock");
    TRY(run_multiuserctl(transaction, std::move(arguments), {ticket}));
    subject.reload();
    return open_directories(subject.index(), TRY(subject.account()));
}

}  // namespace multiuser
