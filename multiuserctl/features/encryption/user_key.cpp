#include "multiuserctl/features/encryption/user_key.h"

#include "common/base/paths.h"
#include "common/index/format.h"
#include "common/login/user_runtime.h"
#include "common/os/clock.h"
#include "multiuserctl/features/encryption/kernel_keys.h"
#include "multiuserctl/features/encryption/sealing.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

constexpr const char* kUnlockedMark = "unlocked";
constexpr int64_t kTicketMilliseconds = 600000;
// A login that has just ended takes a moment to let go of its mounts.
constexpr int kClosingMilliseconds = 2000;
constexpr useconds_t kClosingPollMicroseconds = 20000;

Result<Directory> runtime_directory(UserId id) {
    return Directory::open_trusted(UserRuntime::path_for(id), true);
}

Result<Directory> ticket_directory(UserId id) {
    return TRY(runtime_directory(id)).ensure("tickets", kPrivateDirectory);
}

// The name gives away 32 of the ticket's 256 bits.
std::string ticket_file(std::string_view ticket) {
    return concat(index_format::key_of(ticket));
}

Status drop_tickets(const Directory& tickets, int64_t made_before) {
    for (const std::string& name : TRY(tickets.list())) {
        const auto file = tickets.status(name);
        if (file && to_milliseconds(file->st_mtim) < made_before) TRY(tickets.remove(name));
    }
    return {};
}

}  // namespace

Result<KeyId> add_user_key(const DataTree& tree, const Secret& key) {
    const KeyId id = TRY(add_key(tree.homes(), key));
    auto again = add_key(tree.storage(), key);
    if (!again) TRY(remove_key(tree.homes(), id));
    return again;
}

Result<KeyId> add_passing_key(const DataTree& tree) {
    return add_user_key(tree, TRY(Secret::random(kKeySize)));
}

Status forget_key(const DataTree& tree, const KeyId& key) {
    for (const Directory* top : {&tree.homes(), &tree.storage()}) TRY(remove_key(*top, key));
    return {};
}

bool is_key_gone(const DataTree& tree, const UserFacts& user) {
    return status_of_key(tree.homes(), user.key_id) == KeyStatus::Absent &&
           status_of_key(tree.storage(), user.key_id) == KeyStatus::Absent;
}

Status remove_user_key(const DataTree& tree, const UserFacts& user) {
    TRY(note_unlocked(user.id, false));
    TRY(TRY(UserRuntime::open(user.id)).end_trial());
    for (const Deadline deadline(kClosingMilliseconds);; usleep(kClosingPollMicroseconds)) {
        TRY(forget_key(tree, user.key_id));
        if (is_key_gone(tree, user)) return {};
        if (deadline.passed()) break;
    }
    const KeyHolders holders = TRY(find_holders_of_key(tree, user));
    if (holders.hold_only_directories()) {
        note("user ", user.id,
             "'s files are locked, but the names in a directory stay readable while it is held by ",
             holders.describe());
        return {};
    }
    return fail("user ", user.id, " is not wholly locked: its files are held by ", holders.describe())
        .advise("end or unmount that, and run again: multiuserctl stop-user ", user.id);
}

Result<KeyHolders> find_holders_of_key(const DataTree& tree, const UserFacts& user) {
    return find_key_holders(user.key_id,
                            {TRY(tree.homes().status()).st_dev, TRY(tree.storage().status()).st_dev});
}

bool has_stored_key(const RegistryFiles& files, UserId id) {
    const auto password = files.read_password(id);
    return files.users().has(concat(id, '/', paths::kRecoveryKey)) ||
           (password && !password->value_or(Password()).sealed_key.empty());
}

Result<Secret> open_with_password(const RegistryFiles& files, UserId id, std::string_view password) {
    const std::string path = files.users().path_of(concat(id, '/', paths::kPassword));
    const std::string sealed = TRY(files.read_password(id)).value_or(Password()).sealed_key;
    auto key = sealed.empty() ? fail("it holds no key") : unseal(sealed, password);
    if (key || key.error().is(ErrorKind::Denied)) return key;
    return key.error().within(path).advise("the recovery key still works, with: multiuserctl reset-password ",
                                           id);
}

Result<Secret> open_with_recovery_key(const RegistryFiles& files, UserId id, std::string_view typed) {
    const std::string token = token_of_recovery_key(typed);
    if (token.empty()) return deny("a recovery key is eight groups of four hexadecimal digits");
    const std::string name = concat(id, '/', paths::kRecoveryKey);
    auto key = unseal(TRY(files.users().read(name)), token);
    if (key) return key;
    return key.error().is(ErrorKind::Denied) ? deny("that is not user ", id, "'s recovery key")
                                             : key.error().within(files.users().path_of(name));
}

Result<RecoveryKey> RecoveryKey::make(const Secret& key) {
    const std::string typed = TRY(make_recovery_key());
    return RecoveryKey{typed, TRY(seal_with_token(key, token_of_recovery_key(typed))) + '\n'};
}

Result<std::string> store_recovery_key(const RegistryFiles& files, UserId id, const Secret& key) {
    const RecoveryKey made = TRY(RecoveryKey::make(key));
    TRY(files.write_own(id, paths::kRecoveryKey, made.sealed));
    return made.typed;
}

Status keep_for_ticket(UserId id, const Secret& key, std::string_view ticket) {
    const Directory tickets = TRY(ticket_directory(id));
    TRY(drop_tickets(tickets, milliseconds_now() - kTicketMilliseconds));
    return tickets
        .create(ticket_file(ticket), TRY(seal_with_token(key, ticket)), kPrivateFile, Durability::Volatile)
        .within(tickets.path());
}

Result<Secret> redeem_ticket(UserId id, std::string_view ticket) {
    const Directory tickets = TRY(ticket_directory(id));
    const auto sealed = TRY(if_present(tickets.read(ticket_file(ticket))));
    if (!sealed) return deny("user ", id, " was locked again meanwhile").advise("log in once more");
    TRY(tickets.remove(ticket_file(ticket)));
    return unseal(*sealed, ticket);
}

Status note_unlocked(UserId id, bool is_unlocked) {
    const Directory runtime = TRY(runtime_directory(id));
    if (is_unlocked) return runtime.write(kUnlockedMark, "", Ownership::root(0644), Durability::Volatile);
    TRY(drop_tickets(TRY(ticket_directory(id)), INT64_MAX));
    return runtime.remove(kUnlockedMark);
}

bool seems_locked(std::string_view data_dir, const UserFacts& user) {
    if (!user.is_encrypted() || geteuid() == 0) return is_locked(data_dir, user);
    return !user.ends_with_logout() &&
           access(concat(UserRuntime::path_for(user.family()), '/', kUnlockedMark).c_str(), F_OK) != 0;
}

}  // namespace multiuser
