#include "multiuserctl/flows/concluding.h"

#include <algorithm>

#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/state/current_user.h"

namespace multiuser {
namespace {

Status apply_running_limit(Context& context) {
    const auto started = std::exchange(context.started, {});
    if (started.empty() || !context.settings.max_running_users) return {};
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    std::vector<UserId> running;
    std::vector<std::pair<int64_t, UserId>> background;
    const UserId current = current_user();
    for (const UserEntry& user : snapshot.live_users()) {
        if (state_of(user.id) == State::Shutdown) continue;
        running.push_back(user.id);
        if (user.id == kOwner || user.family() == current || started.contains(user.id)) continue;
        background.emplace_back(last_use_of(user.id), user.id);
    }
    std::ranges::sort(background);
    for (const auto& [last_used, id] : background) {
        std::erase_if(running, [](UserId user) { return state_of(user) == State::Shutdown; });
        if (running.size() <= *context.settings.max_running_users) break;
        // Starting others is open to anyone, and must not be a way to remove a user or to stop someone else.
        const auto members = snapshot.with_profiles(TRY(snapshot.live_user(id)));
        if (std::ranges::any_of(members, &UserFacts::is_ephemeral) ||
            !context.caller.require_may_stop(members)) {
            continue;
        }
        if (const auto stopped = stop_user(context, id, IfBusy::Leave); !stopped) {
            note(stopped.error().message());
        }
    }
    return {};
}

}  // namespace

Status conclude(Context& context) {
    // Whatever was asked for is done, and a login that is waiting for us must not fail over this.
    if (const Status applied = apply_running_limit(context); !applied) note(applied.error().message());
    if (has_published() || !context.events.changed.empty()) {
        const Changes changes{context.settings, std::exchange(context.events.changed, {}),
                              std::exchange(context.wiped, {})};
        for (const Feature* feature : all_features()) {
            if (const Status followed = feature->follow_changes(changes); !followed) {
                note(followed.error().message());
            }
        }
    }
    context.events.deliver();
    for (const UserId id : std::exchange(context.trash_to_empty, {})) {
        const Status emptied = TRY(DataTree::open(context.settings.data_dir)).empty_trash(id);
        if (!emptied) {
            return emptied.error().advise("the files are out of reach, and multiuserctl gc tries again");
        }
    }
    return {};
}

}  // namespace multiuser
