#include "multiuserctl/host/shadow_lock.h"

#include <fcntl.h>
#include <shadow.h>

#include <csignal>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

// shadow's own tools wait this long.
constexpr int kLockPatienceMilliseconds = 15000;

}  // namespace

Result<ShadowLock> ShadowLock::take(std::span<const char* const> files) {
    ShadowLock lock(TRY(Directory::open("/etc")));
    if (lckpwdf() != 0) return fail_errno("cannot take /etc/.pwd.lock").advise("try again later");
    for (const char* file : files) TRY(lock.lock_file(concat(file, ".lock")));
    return lock;
}

// shadow's protocol: link a file that holds our pid to the lock's name; a dead holder's lock may be removed.
Status ShadowLock::lock_file(const std::string& name) {
    const std::string claim = name + ".multiuser";
    TRY(etc_.write(claim, concat(getpid(), '\0'), kPrivateFile, Durability::Volatile));
    Status locked;
    for (const Deadline deadline(kLockPatienceMilliseconds);
         linkat(etc_.fd(), claim.c_str(), etc_.fd(), name.c_str(), 0) != 0;) {
        if (errno != EEXIST || deadline.passed()) {
            locked = fail_errno("cannot take ", etc_.path_of(name)).advise("try again later");
            break;
        }
        const auto text = etc_.read(name);
        const int64_t holder = text ? parse_integer(trim(text->c_str())).value_or(0) : 0;
        // After a power cut the file may be empty, or name this very pid.
        const bool is_stale =
            text && (holder <= 0 || holder == getpid() || kill(static_cast<pid_t>(holder), 0) != 0);
        if (!is_stale || !etc_.remove(name)) usleep(20000);
    }
    if (locked) lock_files_.push_back(name);
    static_cast<void>(etc_.remove(claim));
    return locked;
}

ShadowLock::~ShadowLock() {
    if (etc_.fd() < 0) return;
    for (const std::string& name : lock_files_) static_cast<void>(etc_.remove(name));
    ulckpwdf();
}

Status ShadowLock::edit(const char* file, const std::function<std::string(std::string_view)>& change) const {
    const std::string path = etc_.path_of(file);
    const auto text = TRY(if_present(read_file(path)));
    if (!text) return {};
    const std::string wanted = change(*text);
    if (wanted == *text) return {};
    struct stat now = {};
    if (stat(path.c_str(), &now) != 0) return fail_errno(path);
    return TRY(Directory::open(std::string(paths::parent_of(path))))
        .write(std::string(paths::base_name(path)), wanted, Ownership::of(now));
}

}  // namespace multiuser
