// One user's directory under /run: whether the user runs, and its logins.
//
// A login takes no lock that anyone waits for, since whoever started su can also stop it. Instead a
// login records itself as open and then reads the state, while a teardown writes STOPPING and then
// reads the logins. At least one of the two sees the other.
#pragma once

#include <vector>

#include "common/identity/ids.h"
#include "common/os/directory.h"

namespace multiuser {

enum class State { Booting, Running, Stopping, Shutdown };
std::string_view name_of(State state);

// The next functions need no privilege. Times are milliseconds since the epoch, or 0 for what has not
// happened during this boot.
State state_of(UserId user);
int64_t last_login_of(UserId user);
int64_t last_use_of(UserId user);
int64_t withheld_since(UserId user);

// A login's place in the runtime directory. It counts for as long as its process lives: by a lock, which
// is seen from any PID namespace, and by the pid once an exec or pam_end has dropped the lock.
class LoginRecord {
public:
    LoginRecord(Fd file, std::string path) : file_(std::move(file)), path_(std::move(path)) {}

    [[nodiscard]] std::string name() const;
    // A waiting login has not begun: it is about to ask multiuserctl, which marks it open.
    Status mark_waiting() const;
    void withdraw() const;

private:
    Fd file_;
    std::string path_;
};

struct LoginDetails {
    uint32_t uid = 0;
    std::string service;
    std::string terminal;
    std::string remote_host;
};

// A linked host account's login is only listed: it keeps no user running, and is never ended.
enum class Standing { Open, Waiting, Linked };

struct OpenLogin : LoginDetails {
    std::string record;
    Standing standing = Standing::Open;
    pid_t holder = 0;
    bool holds_lock = false;
    int64_t since = 0;
};

class UserRuntime {
public:
    static std::string path_for(UserId user);
    // Where multiuserctl leaves a link to the network namespace that it has made for a login.
    static std::string path_of_network(UserId user, pid_t login) {
        return concat(path_for(user), "/network-", login);
    }
    static Result<UserRuntime> open(UserId user);

    Status set_state(State state) const;
    // False until the user is started, or marked, during this boot.
    [[nodiscard]] bool has_state() const;
    // Forgets a removed user, and keeps its id from being handed out before the next boot.
    Status withhold() const;

    Status note_login_time() const;
    // A greeter has let the person in. LightDM unlocks a session that way, and tells logind nothing of it.
    Status note_greeting() const;
    // Whether that has just happened. Each time counts once.
    [[nodiscard]] bool take_greeting() const;
    // Counts a profile that the user makes, and returns how many that is during this boot.
    Result<int64_t> count_new_profile() const;

    Result<LoginRecord> record_login(const LoginDetails& login, Standing standing) const;
    Status mark_open(const std::string& record) const;
    // The login that unlocked the user, until it is known to have been let in. Its record is kept when its
    // process ends, so a record that is gone shows that the session was closed.
    Status put_on_trial(const std::string& record) const;
    [[nodiscard]] bool is_on_trial(const std::string& record) const;
    [[nodiscard]] bool has_record(const std::string& record) const { return directory_.has(record); }
    Status end_trial() const;
    // For a program that closes a session through another handle than the one that opened it.
    Status withdraw_own_login(uint32_t uid) const;
    Status withdraw(const OpenLogin& login) const { return directory_.remove(login.record); }
    // Lists the open logins, and deletes the records of logins that have ended.
    Result<std::vector<OpenLogin>> open_logins(Standing standing = Standing::Open) const;
    [[nodiscard]] bool is_held(const OpenLogin& login) const;

private:
    explicit UserRuntime(Directory directory) : directory_(std::move(directory)) {}
    Status touch(const char* name) const;
    Result<std::optional<OpenLogin>> examine(const std::string& record) const;
    void prune() const;

    Directory directory_;
};

}  // namespace multiuser
