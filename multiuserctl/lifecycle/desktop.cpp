#include "multiuserctl/lifecycle/desktop.h"

#include "common/base/paths.h"
#include "multiuserctl/desktop/bus_rules.h"
#include "multiuserctl/desktop/greeters.h"
#include "multiuserctl/desktop/home_files.h"
#include "multiuserctl/desktop/procmail_rules.h"
#include "multiuserctl/desktop/seat.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/snapshot.h"

namespace multiuser {

void update_desktop(Context& context) {
    const auto snapshot = Snapshot::published();
    if (!snapshot || access(paths::kTrialMark, F_OK) == 0) return;
    const Index& index = snapshot->index();
    const auto wiped = std::exchange(context.wiped, {});
    auto changed = std::exchange(context.events.changed, {});
    changed.insert(wiped.begin(), wiped.end());
    for (const Status& step : {update_accounts_service(index, changed, wiped), update_greeter_files(index),
                               update_bus_rules(index), update_procmail_rules(index),
                               set_following(context.settings.follow_seat && !snapshot->is_attached())}) {
        if (!step) {
            note("the desktop is not up to date: ",
                 step.error().advise("multiuserctl sync tries again").message);
        }
    }
}

void leave_menu(const DataTree& tree, const UserFacts& user, const std::optional<PackageName>& package) {
    const UserId person = user.family();
    const auto homes = tree.homes().child(concat(person));
    const auto home = homes ? open_home(*homes, "home") : homes.error();
    if (!home) return;
    const Status left = package ? set_launcher(*home, person, user.id, *package, "")
                                : remove_launchers(*home, person, user.id);
    if (!left) note("a launcher stays in user ", person, "'s menu: ", left.error().message);
}

}  // namespace multiuser
