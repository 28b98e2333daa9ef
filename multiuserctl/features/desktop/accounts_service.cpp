// AccountsService lists /etc/passwd and the accounts that it has been told to cache, and asks NSS for no
// list.
#include "common/base/paths.h"
#include "common/os/clock.h"
#include "common/os/directory.h"
#include "multiuserctl/features/desktop/greeters.h"
#include "multiuserctl/host/system_bus.h"
#include "multiuserctl/traces/greeters.h"

namespace multiuser {
namespace {

constexpr const char* kAccountsName = "org.freedesktop.Accounts";
constexpr const char* kAccountsObject = "/org/freedesktop/Accounts";

Status call_accounts(const char* method, const std::string& account) {
    TRY(call_on_bus({kAccountsName, kAccountsObject, kAccountsName, method}, "s", account.c_str()));
    return {};
}

Status call_account(UserId user, const char* method, const std::string& value) {
    TRY(call_on_bus({kAccountsName, concat(kAccountsObject, "/User", uid_of(user, kShell)),
                     concat(kAccountsName, ".User"), method},
                    "s", value.c_str()));
    return {};
}

bool has_record(const std::string& account) {
    return access(concat(kAccountsServiceRecords, '/', account).c_str(), F_OK) == 0;
}

// AccountsService has no call to read its accounts again. But it does so after it forgets any account, even
// one that it never knew.
Status have_it_read_again() {
    for (const char* account : {"nobody", "daemon", "bin"}) {
        if (!has_record(account)) return call_accounts("UncacheUser", account);
    }
    return {};
}

int64_t written_at(const std::string& path) {
    struct stat file = {};
    return stat(path.c_str(), &file) == 0 ? to_milliseconds(file.st_mtim) : 0;
}

// After a change of login name, the record still has the old name's path.
Status point_record_at_picture(const std::string& account, const std::string& picture) {
    const auto record = read_file(concat(kAccountsServiceRecords, '/', account));
    const size_t line =
        record ? record->find(concat("\nIcon=", kAccountsServiceIcons, '/')) : std::string::npos;
    if (line == std::string::npos) return {};
    std::string mended = *record;
    mended.replace(line, mended.find('\n', line + 1) - line, concat("\nIcon=", picture));
    if (mended == *record) return {};
    TRY(TRY(Directory::open(kAccountsServiceRecords)).write(account, mended, kPrivateFile));
    return has_accounts_service() ? have_it_read_again() : Status();
}

// A picture that the person has chosen there since stays.
Status update_picture(const Index& index, UserId user, const std::string& account) {
    const std::string ours = concat(index.settings().data_dir, "/system/users/", user, '/', paths::kIcon);
    const std::string theirs = concat(kAccountsServiceIcons, '/', account);
    if (written_at(theirs) != 0) TRY(point_record_at_picture(account, theirs));
    if (written_at(ours) <= written_at(theirs)) return {};
    // SDDM reads that directory itself.
    if (!has_accounts_service()) {
        return TRY(Directory::open_trusted(kAccountsServiceIcons, true))
            .write(account, TRY(read_file(ours)), Ownership::root(0644));
    }
    return TRY(read_file(ours)).size() > kLargestGreeterIcon ? Status()
                                                             : call_account(user, "SetIconFile", ours);
}

Status update_account(const Index& index, const UserEntry& user, bool was_wiped) {
    const std::string account = user.login.empty() ? concat('u', user.id, "_shell") : std::string(user.login);
    if (user.id == kOwner || is_hidden_from_greeters(account)) return {};
    if (!belongs_on_greeters(user)) {
        if (!has_accounts_service() || !has_record(account) || user.partial) return {};
        TRY(shelve_greeter_files(account));
        return call_accounts("UncacheUser", account);
    }
    if (has_accounts_service() && TRY(unshelve_greeter_files(account))) TRY(have_it_read_again());
    if (has_accounts_service() && !has_record(account)) TRY(call_accounts("CacheUser", account));
    if (has_accounts_service() && was_wiped) {
        // AccountsService still has the last guest's choices in memory. Older releases lack some of these
        // methods.
        for (const char* method : {"SetIconFile", "SetLanguage", "SetSession", "SetSessionType",
                                   "SetXSession", "SetEmail", "SetLocation", "SetPasswordHint"}) {
            static_cast<void>(call_account(user.id, method, ""));
        }
    }
    return update_picture(index, user.id, account);
}

}  // namespace

bool has_accounts_service() {
    return access("/usr/share/dbus-1/system-services/org.freedesktop.Accounts.service", F_OK) == 0;
}

bool belongs_on_greeters(const UserEntry& user) {
    return user.id != kOwner && !user.partial && !user.guest_to_remove && !user.is_profile() &&
           !user.is(Flag::Disabled);
}

Status update_accounts_service(const Index& index, const std::set<UserId>& changed,
                               const std::set<UserId>& wiped) {
    if (changed.empty() || index.settings().attached) return {};
    if (access(has_accounts_service() ? "/run/dbus/system_bus_socket" : "/usr/bin/sddm", F_OK) != 0) {
        return {};
    }
    if (has_accounts_service()) TRY(have_it_read_again());
    Status outcome;
    for (const UserId id : changed) {
        const auto user = index.user(id);
        if (Status done = user ? update_account(index, *user, wiped.contains(id)) : Status(); !done) {
            outcome = std::move(done);
        }
    }
    return outcome;
}

Result<std::set<uint32_t>> ask_accounts_service() {
    BusReply answer = TRY(call_on_bus({kAccountsName, kAccountsObject, kAccountsName, "ListCachedUsers"}));
    TRY(answer.enter('a', "o"));
    std::set<uint32_t> uids;
    for (const char* object = ""; TRY(answer.read("o", &object));) {
        if (std::string_view word = object; skip(word, concat(kAccountsObject, "/User"))) {
            uids.insert(static_cast<uint32_t>(parse_integer(word).value_or(0)));
        }
    }
    return uids;
}

}  // namespace multiuser
