// The hooks in /etc/multiuser/hooks.d, which stand in for Android's broadcasts.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

enum class Event {
    Added,
    Initialize,
    Starting,
    Started,
    Switching,
    Background,
    Foreground,
    Switched,
    Stopping,
    Stopped,
    Removed,
    InfoChanged,
    Unlocked,
};

// True for a multiuserctl that a hook has started. It runs no hooks of its own, so they cannot loop.
bool is_inside_hook();
// For the verbs that would wait for a lock which the hook's own caller holds.
Status refuse_inside_hook();

class Events {
public:
    // Runs the event's hooks now, before a change. The registry's lock must not be held, or a hook that needs
    // it would hang.
    void announce(Event event, UserId user);
    // Notes an event after a change. Its hooks run at the next announce or deliver, by which time locks may
    // be free.
    void report(Event event, UserId user) {
        pending_.emplace_back(event, user);
        if (event == Event::Added || event == Event::Removed || event == Event::InfoChanged) {
            changed.insert(user);
        }
    }
    void deliver();

    std::string asked_by;
    // The login names of removed users, which the index no longer has.
    std::map<UserId, std::string> former_logins;
    // The users whom a greeter may now have to show differently.
    std::set<UserId> changed;

private:
    std::vector<std::pair<Event, UserId>> pending_;
};

}  // namespace multiuser
