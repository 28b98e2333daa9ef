#include "multiuserctl/features/desktop/menu.h"

#include "common/base/paths.h"
#include "multiuserctl/features/desktop/bus_rules.h"
#include "multiuserctl/features/desktop/greeters.h"
#include "multiuserctl/features/desktop/home_files.h"
#include "multiuserctl/features/desktop/launcher.h"
#include "multiuserctl/features/desktop/procmail_rules.h"
#include "multiuserctl/features/desktop/seat.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/snapshot.h"

namespace multiuser {
namespace {

Status restore_launcher(const Directory& home, const UserFacts& user, const Manifest& manifest,
                        const PackageName& package, bool owns_old_id) {
    const UserId person = user.family();
    std::string text = owns_old_id ? TRY(read_launcher_of(home, person, manifest.user, package)) : "";
    if (!text.empty()) {
        if (manifest.user == user.id) return {};
        TRY(set_launcher(home, person, user.id, package,
                         renumber_launcher(text, manifest.user, user.id, package)));
        return set_launcher(home, person, manifest.user, package, "");
    }
    if (!manifest.launchers.contains(package)) return {};
    // Whoever wrote the backup chose this text, and it goes into the parent's menu. So it is rewritten as a
    // new one is, and can start nothing but the profile's app.
    text = without_run_command(manifest.launchers.at(package), manifest.user, package);
    return set_launcher(home, person, user.id, package,
                        TRY(rewrite_launcher(text, {MULTIUSERCTL_PATH, user.id, package, ""})));
}

}  // namespace

void update_desktop(const Changes& changes) {
    const auto snapshot = Snapshot::published();
    if (!snapshot || access(paths::kTrialMark, F_OK) == 0) return;
    const Index& index = snapshot->index();
    const std::set<UserId>& wiped = changes.wiped;
    std::set<UserId> changed = changes.users;
    changed.insert(wiped.begin(), wiped.end());
    for (const Status& step : {update_accounts_service(index, changed, wiped), update_greeter_files(index),
                               update_bus_rules(index), update_procmail_rules(index),
                               set_following(changes.settings.follow_seat && !snapshot->is_attached())}) {
        if (!step) {
            note("the desktop is not up to date: ",
                 step.error().advise("multiuserctl sync tries again").message());
        }
    }
}

void restore_menu(const Context& context, const UserFacts& user, const Manifest& manifest) {
    const auto homes = Directory::open_trusted(concat(context.settings.data_dir, "/user/", user.family()));
    const auto home = homes ? open_home(*homes, "home") : homes.error();
    const auto snapshot = Snapshot::published();
    if (!home || !snapshot) {
        if (!manifest.launchers.empty()) {
            note("its launchers are not restored, because user ", user.family(), " has no home yet");
        }
        return;
    }
    // By now the old id may be the parent's own, or another of its profiles'.
    const auto holder = snapshot->index().user(manifest.user);
    const bool owns_old_id =
        !user.parent || !holder || holder->id == user.id || holder->family() != user.family();
    for (const auto& [package, id] : manifest.packages) {
        const Status restored = restore_launcher(*home, user, manifest, package, owns_old_id);
        if (!restored) note("the launcher of ", package, " is not restored: ", restored.error().message());
    }
}

void leave_menu(const DataTree& tree, const UserFacts& user, const std::optional<PackageName>& package) {
    const UserId person = user.family();
    const auto homes = tree.homes().child(concat(person));
    const auto home = homes ? open_home(*homes, "home") : homes.error();
    if (!home) return;
    const Status left = package ? set_launcher(*home, person, user.id, *package, "")
                                : remove_launchers(*home, person, user.id);
    if (!left) note("a launcher stays in user ", person, "'s menu: ", left.error().message());
}

}  // namespace multiuser
