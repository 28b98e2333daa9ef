// What one run of multiuserctl carries from its start to its end.
#pragma once

#include <set>

#include "multiuserctl/host/settings.h"
#include "multiuserctl/rules/caller.h"
#include "multiuserctl/state/events.h"

namespace multiuser {

struct Context {
    Settings settings;
    Caller caller;
    Events events;

    // Set by a verb that is run often, and has found nothing to do. Its run is then not logged.
    bool was_idle = false;

    // A roster prints one line for each person whom it removes. Where their files went is then only logged.
    bool is_pruning = false;

    // Users who are being removed, and whose files in /tmp and its like are gone already.
    std::set<UserId> swept;

    // Work that waits until every lock is released. conclude() does it.
    std::set<UserId> trash_to_empty;
    std::set<UserId> started;
    std::set<UserId> wiped;
};

}  // namespace multiuser
