#include "multiuserctl/host/lock.h"

#include <fcntl.h>

#include "common/base/paths.h"
#include "common/login/user_runtime.h"

namespace multiuser {

Result<Lock> Lock::take(const std::string& directory, const char* name, IfLocked if_locked) {
    const Directory parent = TRY(Directory::open_trusted(directory, true));
    Fd file(openat(parent.fd(), name, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600));
    // The open file's lock, so that a second one in the same process cannot silently share it.
    struct flock lock = {};
    lock.l_type = F_WRLCK;
    if (!file || TEMP_FAILURE_RETRY(fcntl(
                     file.get(), if_locked == IfLocked::Wait ? F_OFD_SETLKW : F_OFD_SETLK, &lock)) != 0) {
        return fail_errno("cannot lock ", parent.path_of(name));
    }
    return Lock(std::move(file));
}

Result<Lock> Lock::for_password_tries(UserId user) {
    return take(UserRuntime::path_for(user), "password.lock");
}

Result<Lock> Lock::for_peoples_switches() {
    return take(paths::kRunDir, "switch-queue.lock");
}

Result<Lock> Lock::for_seat() {
    return take(paths::kRunDir, "seat.lock");
}

Result<Lock> Lock::for_switching() {
    return take(paths::kRunDir, "switch.lock");
}

Result<Lock> Lock::for_family(const UserFacts& user, IfLocked if_locked) {
    return take(UserRuntime::path_for(user.family()), "lock", if_locked);
}

Result<Lock> Lock::for_registry() {
    return take(paths::kRunDir, "registry.lock");
}

Result<Lock> Lock::for_screen_guard() {
    return take(paths::kRunDir, "screen-guard.lock");
}

Result<Lock> Lock::for_drop_ins() {
    return take(paths::kRunDir, "drop-in.lock");
}

Result<std::optional<Lock>> Lock::try_for_filling(UserId user) {
    return try_to_take(UserRuntime::path_for(user), "filling.lock");
}

Result<std::optional<Lock>> Lock::try_for_watching(UserId user) {
    return try_to_take(UserRuntime::path_for(user), "watch.lock");
}

Result<std::optional<Lock>> Lock::try_for_watching_seat() {
    return try_to_take(paths::kRunDir, "seat-watch.lock");
}

Result<std::optional<Lock>> Lock::try_to_take(const std::string& directory, const char* name) {
    auto lock = take(directory, name, IfLocked::Leave);
    if (!lock && lock.error().system_error == EAGAIN) return std::nullopt;
    return TRY(std::move(lock));
}

Result<Lock> Lock::for_rosters() {
    return take(paths::kRunDir, "roster.lock");
}

}  // namespace multiuser
