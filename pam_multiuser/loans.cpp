#include "pam_multiuser/loans.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <algorithm>
#include <array>
#include <climits>
#include <csignal>
#include <set>

#include "common/login/user_runtime.h"
#include "common/os/child.h"
#include "common/os/clock.h"
#include "common/os/id_map.h"
#include "common/os/process.h"
#include "pam_multiuser/helper.h"
#include "pam_multiuser/storage.h"

namespace multiuser {
namespace {

constexpr int kEndingMilliseconds = 2000;
constexpr useconds_t kEndingPollMicroseconds = 1000;

// A loan goes to the app's UID, and any process with that UID could reach it through /proc. So a login with a
// loan for one run keeps this file locked. The file is not empty until the loan is known to have ended.
Fd open_turn(const Account& app, int flags) {
    return Fd(open(concat(UserRuntime::path_for(app.user.id), "/loan-", app.identity.app()).c_str(),
                   O_RDWR | O_CLOEXEC | flags, 0600));
}

Error refuse_running(const Account& app, std::string_view reason) {
    return deny(app.package, reason)
        .advise("wait for that to end, or run: multiuserctl stop-app ", app.package);
}

// This login is on record already. So a lender either sees it there, or has the lock by now.
Status require_no_loan(const Account& app) {
    const Fd turn = open_turn(app, 0);
    if (!turn) return errno == ENOENT ? Status() : fail_errno("cannot look for a loan");
    if (flock(turn.get(), LOCK_SH | LOCK_NB) != 0 ||
        (lseek(turn.get(), 0, SEEK_END) > 0 && has_any_process(app.uid()))) {
        return refuse_running(app, " is running with a lent folder");
    }
    return ftruncate(turn.get(), 0) == 0 ? Status() : fail_errno("cannot clear an old loan");
}

Result<Fd> take_turn(const Transaction& transaction, const Account& app) {
    const Error busy = refuse_running(app, " is running, so nothing can be lent to it");
    Fd turn = open_turn(app, O_CREAT);
    if (!turn) return fail_errno("cannot record the loan");
    if (flock(turn.get(), LOCK_EX | LOCK_NB) != 0) return busy;
    for (const OpenLogin& login : TRY(TRY(UserRuntime::open(app.user.id)).open_logins())) {
        if (login.uid == app.uid() && login.holder != getpid()) return busy;
    }
    if (has_any_process(app.uid()) &&
        !run_multiuserctl(transaction, {"pam-end-idle", std::string(app.name.value())})) {
        return busy;
    }
    if (ftruncate(turn.get(), 1) != 0) return fail_errno("cannot record the loan");
    return turn;
}

// su is setuid, so the real id is that of whoever asks. Root lends in the person's name.
Result<std::vector<Loan>> loans_for_this_run(const Transaction& transaction, const Account& app) {
    if (!transaction.route().is_su()) return std::vector<Loan>();
    const auto caller = Identity::from_number(getuid());
    auto loans = TRY(loans_left_for_us(getuid() != 0 && caller ? caller->user() : app.user.family()));
    if (loans.empty() || getuid() == 0 || (caller && caller->kind() == Kind::Login)) return loans;
    return deny("only a folder's owner can lend it");
}

// `stand_ins` holds the devices of the filesystems that we have made. Nothing is made anywhere else.
Status attach_loan(const std::string& path, const Fd& copy, size_t public_steps, std::set<dev_t>& stand_ins) {
    Fd here(open("/", O_PATH | O_CLOEXEC));
    std::string_view rest = path;
    for (size_t step = 1; here && !rest.empty(); ++step) {
        const std::string name(take_word(rest, "/"));
        struct stat found = {};
        if (fstat(here.get(), &found) == 0 && stand_ins.contains(found.st_dev) &&
            mkdirat(here.get(), name.c_str(), 0) == 0 && fchmodat(here.get(), name.c_str(), 0755, 0) != 0) {
            return fail_errno(path);
        }
        Fd next = open_beneath(here.get(), name.c_str(), O_PATH | O_NOFOLLOW, false);
        if (step == public_steps && !rest.empty() && fstat(next.get(), &found) == 0 &&
            !stand_ins.contains(found.st_dev)) {
            const Directory stand_in = TRY(cover(path.substr(0, path.size() - rest.size())));
            stand_ins.insert(TRY(stand_in.status()).st_dev);
            next = Fd(fcntl(stand_in.fd(), F_DUPFD_CLOEXEC, 0));
        }
        here = std::move(next);
    }
    return here && attach_mount(copy, here.get()) ? Status() : fail_errno("cannot mount on ", path);
}

// Where a .git that is a link or a file says that the repository is: as written, and with links resolved.
std::vector<std::string> repository_named_by(const OwnedFolder& folder) {
    std::array<char, PATH_MAX> bytes{};
    ssize_t size = readlinkat(folder.place.get(), ".git", bytes.data(), bytes.size());
    const bool is_link = size >= 0;
    struct stat found = {};
    if (!is_link && fstatat(folder.place.get(), ".git", &found, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISREG(found.st_mode)) {
        size = read(open_beneath(folder.place.get(), ".git", O_RDONLY | O_NONBLOCK, true).get(), bytes.data(),
                    bytes.size());
    }
    std::string_view text(bytes.data(), std::max<ssize_t>(size, 0));
    if (!is_link && !skip(text, "gitdir: ")) return {};
    const std::string typed =
        concat(text.starts_with('/') ? "" : folder.path + '/', is_link ? text : trim(text));

    std::string plain;
    for (std::string_view rest = typed; !rest.empty();) {
        const std::string_view step = take_word(rest, "/");
        if (step == "..") plain.resize(plain.empty() ? 0 : plain.rfind('/'));
        if (step != ".." && step != "." && !step.empty()) plain += concat('/', step);
    }
    const auto resolved = resolve_path(typed);
    return {plain, resolved ? *resolved : plain};
}

}  // namespace

Status LoanMounts::add(const Index& index, const Account& app, const Loan& loan) {
    const OwnedFolder folder = TRY(open_loan(index, app, loan));
    mounts_.insert_or_assign(folder.path, Mount{TRY(clone_loan(folder.place, folder.path, app, loan)),
                                                folder.public_steps, loan.is_writable, loan.lender});
    // git runs commands that a repository's own files name, so a writable .git would be a way out of the box.
    const std::string git = folder.path + "/.git";
    const Fd repository(loan.is_writable ? openat(folder.place.get(), ".git", O_PATH | O_NOFOLLOW | O_CLOEXEC)
                                         : -1);
    if (!repository && loan.is_writable && errno != ENOENT) return fail_errno(git);
    if (!repository || mounts_.contains(git)) return {};
    mounts_.emplace(git, Mount{TRY(clone_loan(repository, git, app, {git, false, loan.lender})),
                               folder.public_steps, false, loan.lender, repository_named_by(folder)});
    return {};
}

const LoanMounts::Entry* LoanMounts::writable_above(const std::string& path) const {
    const Entry* nearest = nullptr;
    for (const Entry& entry : mounts_) {
        if (path.starts_with(entry.first + '/')) nearest = &entry;
    }
    return nearest && nearest->second.is_writable ? nearest : nullptr;
}

Status LoanMounts::require_repositories_safe() const {
    for (const auto& [git, mount] : mounts_) {
        for (const std::string& repository : mount.repository) {
            if (mounts_.contains(repository) || !writable_above(repository)) continue;
            return deny(git, " points to ", repository, ", where the app could change what git runs")
                .advise("lend that too, with --folder-read or folder-read=");
        }
    }
    return {};
}

// The app could rename a directory above a read-only mount, and put files of its own at that path. A mount
// point cannot be renamed, so each such directory is lent too.
Status LoanMounts::pin_ways_to_inner_mounts(const Index& index, const Account& app) {
    std::map<std::string, UserId> pins;
    for (const auto& [path, mount] : mounts_) {
        const Entry* outer = writable_above(path);
        for (size_t end = path.rfind('/'); outer && end > outer->first.size();
             end = path.rfind('/', end - 1)) {
            pins.emplace(path.substr(0, end), outer->second.lender);
        }
    }
    for (const auto& [path, lender] : pins) {
        if (!mounts_.contains(path)) TRY(add(index, app, {path, true, lender}));
    }
    return {};
}

Result<LoanMounts> LoanMounts::prepare(const Transaction& transaction, const Index& index,
                                       const Account& app) {
    LoanMounts loans;
    for (const Loan& loan : lasting_loans(index, app.uid())) {
        if (const Status added = loans.add(index, app, loan); !added) {
            return added.error().advise("or end the loan with: multiuserctl revoke ", app.package,
                                        " folder=", loan.path);
        }
    }
    if (index.damaged()) return fail("the index is damaged").advise("as root, run: multiuserctl sync");
    const auto for_this_run = TRY(loans_for_this_run(transaction, app));
    for (const Loan& loan : for_this_run) TRY(loans.add(index, app, loan));
    TRY(loans.require_repositories_safe());
    TRY(loans.pin_ways_to_inner_mounts(index, app));
    if (for_this_run.empty()) TRY(require_no_loan(app));
    if (!for_this_run.empty()) loans.turn_ = TRY(take_turn(transaction, app));
    return loans;
}

bool LoanMounts::has_writable() const {
    return std::ranges::any_of(mounts_, [](const auto& entry) { return entry.second.is_writable; });
}

Status LoanMounts::attach(bool is_root_ours) const {
    std::set<dev_t> stand_ins;
    if (struct stat root = {}; is_root_ours && stat("/", &root) == 0) stand_ins.insert(root.st_dev);
    for (const auto& [path, mount] : mounts_) {
        const bool is_inside = std::ranges::any_of(
            mounts_, [&, &inner = path](const auto& other) { return inner.starts_with(other.first + '/'); });
        TRY(attach_loan(path, mount.copy, is_inside ? 0 : mount.public_steps, stand_ins));
    }
    return {};
}

Result<LoanGuard> LoanGuard::start(const LoanMounts& loans, uint32_t app_uid) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        return fail_errno("cannot guard the loan");
    }
    Fd lifeline(ends[0]);
    const Fd guards_end(ends[1]);
    const pid_t guard = fork();
    if (guard < 0) return fail_errno("cannot guard the loan");
    if (guard > 0) return LoanGuard(std::move(lifeline), guard);

    sigset_t all{};
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, nullptr);
    std::vector<int> kept{guards_end.get(), loans.turn_.get()};
    for (const auto& [path, mount] : loans.mounts_) kept.push_back(mount.copy.get());
    close_all_but(kept);
    if (char unused = 0; setsid() < 0 || setresuid(0, 0, 0) != 0 || read(guards_end.get(), &unused, 1) < 0) {
        _exit(EXIT_FAILURE);
    }
    const bool has_ended = !has_any_process(app_uid) || signal_all_of(app_uid, SIGKILL);
    for (const Deadline deadline(kEndingMilliseconds); has_any_process(app_uid) && !deadline.passed();) {
        usleep(kEndingPollMicroseconds);
    }
    // The app may have sent an open directory to another account's process.
    for (const auto& [path, mount] : loans.mounts_) static_cast<void>(make_read_only(mount.copy));
    _exit(has_ended && ftruncate(loans.turn_.get(), 0) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
}

void LoanGuard::end() const {
    shutdown(lifeline_.get(), SHUT_RDWR);
    static_cast<void>(reap(process_));
}

}  // namespace multiuser
