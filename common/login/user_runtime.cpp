#include "common/login/user_runtime.h"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "common/os/process.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

constexpr std::array<std::string_view, 4> kStateNames{"BOOTING", "RUNNING", "STOPPING", "SHUTDOWN"};
constexpr const char* kStateFile = "state";
constexpr const char* kLastLoginFile = "last-login";
constexpr const char* kWithheldFile = "withheld";
constexpr const char* kGreetingFile = "greeted";
constexpr const char* kTrialFile = "unlocked-by";

// A record is named login.<pid>.<time>, and its first line is one of these words of equal length.
constexpr std::string_view kRecordPrefix = "login.";
constexpr std::array<std::string_view, 3> kStandings{"open", "wait", "link"};

Status write_mark(const Fd& record, Standing standing) {
    const std::string_view mark = kStandings[static_cast<size_t>(standing)];
    if (pwrite(record.get(), mark.data(), mark.size(), 0) < 0) return fail_errno("cannot mark the login");
    return {};
}

struct flock whole_file() {
    struct flock lock = {};
    lock.l_type = F_WRLCK;
    lock.l_whence = SEEK_SET;
    return lock;
}

std::optional<pid_t> holder_of(const Fd& record) {
    struct flock lock = whole_file();
    if (fcntl(record.get(), F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) return std::nullopt;
    return lock.l_pid;
}

// 0 for a name that is no record's.
pid_t maker_of(std::string_view record) {
    return skip(record, kRecordPrefix) ? static_cast<pid_t>(take_number(record).value_or(0)) : 0;
}

int64_t time_of(UserId user, const char* name) {
    struct stat file = {};
    return stat(concat(UserRuntime::path_for(user), '/', name).c_str(), &file) == 0
               ? to_milliseconds(file.st_mtim)
               : 0;
}

}  // namespace

int64_t last_login_of(UserId user) {
    return time_of(user, kLastLoginFile);
}

int64_t last_use_of(UserId user) {
    return std::max(last_login_of(user), time_of(user, kStateFile));
}

int64_t withheld_since(UserId user) {
    return time_of(user, kWithheldFile);
}

std::string_view name_of(State state) {
    return kStateNames[static_cast<size_t>(state)];
}

State state_of(UserId user) {
    if (user == kOwner) return State::Running;
    const auto text = read_file(concat(UserRuntime::path_for(user), '/', kStateFile));
    const auto* found = std::ranges::find(kStateNames, text ? trim(*text) : "");
    return found == kStateNames.end() ? State::Shutdown : static_cast<State>(found - kStateNames.begin());
}

std::string LoginRecord::name() const {
    return std::string(paths::base_name(path_));
}

Status LoginRecord::mark_waiting() const {
    return write_mark(file_, Standing::Waiting);
}

void LoginRecord::withdraw() const {
    unlink(path_.c_str());
}

std::string UserRuntime::path_for(UserId user) {
    return concat(paths::kRunDir, "/users/", user);
}

Result<UserRuntime> UserRuntime::open(UserId user) {
    auto directory = Directory::open(path_for(user));
    if (!directory) directory = Directory::open_trusted(path_for(user), true);
    return UserRuntime(TRY(std::move(directory)));
}

Status UserRuntime::set_state(State state) const {
    TRY(directory_.write(kStateFile, concat(name_of(state), '\n'), Ownership::root(0644),
                         Durability::Volatile));
    return touch(kStateFile);
}

bool UserRuntime::has_state() const {
    return directory_.has(kStateFile);
}

Status UserRuntime::withhold() const {
    TRY(touch(kWithheldFile));
    TRY(directory_.remove(kLastLoginFile));
    return directory_.remove(kStateFile);
}

Status UserRuntime::touch(const char* name) const {
    // The kernel's own stamp is too coarse to order two logins.
    std::array<timespec, 2> times{};
    clock_gettime(CLOCK_REALTIME, &times[0]);
    times[1] = times[0];
    const Fd file(openat(directory_.fd(), name, O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    if (!file || futimens(file.get(), times.data()) != 0) return fail_errno(directory_.path_of(name));
    return {};
}

Result<int64_t> UserRuntime::count_new_profile() const {
    constexpr const char* kCountFile = "profiles-made";
    const int64_t count =
        parse_integer(TRY(if_present(directory_.read(kCountFile))).value_or("")).value_or(0) + 1;
    TRY(directory_.write(kCountFile, concat(count), kPrivateFile, Durability::Volatile));
    return count;
}

Status UserRuntime::note_login_time() const {
    return touch(kLastLoginFile);
}

Status UserRuntime::note_greeting() const {
    return touch(kGreetingFile);
}

bool UserRuntime::take_greeting() const {
    constexpr int64_t kFreshMilliseconds = 60000;
    const auto mark = directory_.status(kGreetingFile);
    return mark && directory_.remove(kGreetingFile) &&
           milliseconds_now() - to_milliseconds(mark->st_mtim) < kFreshMilliseconds;
}

Result<LoginRecord> UserRuntime::record_login(const LoginDetails& login, Standing standing) const {
    prune();
    timespec now{};
    clock_gettime(CLOCK_REALTIME, &now);
    const std::string name = concat(kRecordPrefix, getpid(), '.', now.tv_sec, now.tv_nsec);
    Fd file(openat(directory_.fd(), name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    // A process's own lock, not flock: children do not inherit it, and it tells who holds it.
    struct flock lock = whole_file();
    if (!file || fcntl(file.get(), F_SETLK, &lock) != 0) return fail_errno(directory_.path_of(name));
    const std::string text =
        concat(kStandings[static_cast<size_t>(standing)], '\n', login.uid, '\n', to_milliseconds(now), '\n',
               printable(login.service), '\n', printable(login.terminal), '\n', own_pid_namespace(), '\n',
               milliseconds_now(CLOCK_BOOTTIME), '\n', printable(login.remote_host), '\n');
    TRY(write_all(file.get(), text).within(directory_.path_of(name)));
    return LoginRecord(std::move(file), directory_.path_of(name));
}

Status UserRuntime::mark_open(const std::string& record) const {
    const Fd file = open_beneath(directory_.fd(), record.c_str(), O_WRONLY, true);
    if (!file) return fail_errno(directory_.path_of(record));
    return write_mark(file, Standing::Open);
}

Status UserRuntime::put_on_trial(const std::string& record) const {
    return directory_.write(kTrialFile, record, kPrivateFile, Durability::Volatile);
}

bool UserRuntime::is_on_trial(const std::string& record) const {
    const auto named = directory_.read(kTrialFile);
    return named && *named == record;
}

Status UserRuntime::end_trial() const {
    return directory_.remove(kTrialFile);
}

bool UserRuntime::is_held(const OpenLogin& login) const {
    return holder_of(open_beneath(directory_.fd(), login.record.c_str(), O_RDONLY, true)) == login.holder;
}

Result<std::optional<OpenLogin>> UserRuntime::examine(const std::string& record) const {
    const Fd file = open_beneath(directory_.fd(), record.c_str(), O_RDONLY, true);
    if (!file && errno == ENOENT) return std::nullopt;
    if (!file) return fail_errno(directory_.path_of(record));

    // Read first: a record has text only once it has been locked.
    const std::string text = TRY(read_all(file.get()).within(directory_.path_of(record)));
    const auto locker = holder_of(file);
    std::string_view lines = text;
    const auto next_line = [&] { return take_field(lines, '\n'); };
    const auto next_number = [&] { return parse_integer(next_line()).value_or(0); };
    const auto* standing = std::ranges::find(kStandings, next_line());
    OpenLogin login{
        .record = record, .holder = locker.value_or(maker_of(record)), .holds_lock = locker.has_value()};
    login.standing = standing == kStandings.end() ? Standing::Waiting
                                                  : static_cast<Standing>(standing - kStandings.begin());
    login.uid = static_cast<uint32_t>(next_number());
    login.since = next_number();
    login.service = next_line();
    login.terminal = next_line();
    const int64_t pid_namespace = next_number();
    const int64_t made_since_boot = next_number();
    login.remote_host = next_line();
    if (locker) return login;

    const auto started = start_time_of(login.holder);
    // A process that started after the record was made is another process, which was given the same pid.
    if (started && (text.empty() ||
                    (std::cmp_equal(pid_namespace, own_pid_namespace()) && *started <= made_since_boot))) {
        return login;
    }
    if (!is_on_trial(record)) TRY(directory_.remove(record));
    return std::nullopt;
}

// Some logins never close, and nothing else may ever look at this user's.
void UserRuntime::prune() const {
    const auto names = list_names(directory_.fd());
    if (!names) return;
    for (const std::string& name : *names) {
        if (const pid_t maker = maker_of(name); maker > 0 && kill(maker, 0) != 0) {
            static_cast<void>(examine(name));
        }
    }
}

Status UserRuntime::withdraw_own_login(uint32_t uid) const {
    for (const std::string& name : TRY(directory_.list())) {
        const auto login = maker_of(name) == getpid() ? TRY(examine(name)) : std::nullopt;
        if (login && login->uid == uid) return withdraw(*login);
    }
    return {};
}

Result<std::vector<OpenLogin>> UserRuntime::open_logins(Standing standing) const {
    std::vector<OpenLogin> logins;
    for (const std::string& name : TRY(directory_.list())) {
        auto login = maker_of(name) > 0 ? TRY(examine(name)) : std::nullopt;
        if (login && login->standing == standing) logins.push_back(std::move(*login));
    }
    return logins;
}

}  // namespace multiuser
