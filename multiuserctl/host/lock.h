// The locks between runs of multiuserctl. Only root can open them. Take them in the order given here.
#pragma once

#include "common/identity/user_facts.h"
#include "common/os/fd.h"

namespace multiuser {

// Leave fails with EAGAIN.
enum class IfLocked { Wait, Leave };

class Lock {
public:
    // One apply at a time.
    static Result<Lock> for_rosters();
    // One try at a user's password at a time, so that tries made together cannot all slip past a lockout.
    static Result<Lock> for_password_tries(UserId user);
    // People queue here, so that root waits for one switch of theirs at most, however many they start.
    static Result<Lock> for_peoples_switches();
    // One look at who is on the screen, with the switch that follows from it.
    static Result<Lock> for_seat();
    // One change of the current user at a time.
    static Result<Lock> for_switching();
    // Starting, stopping and the directories of one user and its profiles. Slow work goes under this one.
    static Result<Lock> for_family(const UserFacts& user, IfLocked if_locked);
    // The one writer of the registry and the index.
    static Result<Lock> for_registry();

    // Held while a new user is given its files, so that gc does not take it for one that was cut short.
    // Nothing if another process has it.
    static Result<std::optional<Lock>> try_for_filling(UserId user);
    // One look at the session that is guarded on the screen.
    static Result<Lock> for_screen_guard();
    // The writing of one file in another program's configuration.
    static Result<Lock> for_drop_ins();
    // Held by the one process that waits for a user's logins to end. Nothing if another has it.
    static Result<std::optional<Lock>> try_for_watching(UserId user);
    // Held by the one process that waits for the session on the screen to be unlocked. Nothing if another has
    // it.
    static Result<std::optional<Lock>> try_for_watching_seat();

private:
    explicit Lock(Fd file) : file_(std::move(file)) {}
    static Result<Lock> take(const std::string& directory, const char* name,
                             IfLocked if_locked = IfLocked::Wait);
    static Result<std::optional<Lock>> try_to_take(const std::string& directory, const char* name);

    Fd file_;
};

}  // namespace multiuser
