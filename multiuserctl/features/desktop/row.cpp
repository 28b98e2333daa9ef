#include "multiuserctl/features/desktop/row.h"

#include "common/base/paths.h"
#include "common/text/hex.h"
#include "multiuserctl/features/desktop/bus_rules.h"
#include "multiuserctl/features/desktop/checks.h"
#include "multiuserctl/features/desktop/greeters.h"
#include "multiuserctl/features/desktop/home_files.h"
#include "multiuserctl/features/desktop/menu.h"
#include "multiuserctl/features/desktop/procmail_rules.h"
#include "multiuserctl/features/desktop/screen_guard.h"
#include "multiuserctl/features/desktop/seat.h"
#include "multiuserctl/host/systemd.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

Status furnish_for_desktop(const Home& home) {
    if (!home.is_new || home.account.identity.app() != kShell) return {};
    const UserFacts& user = home.account.user;
    Status furnished = offer_storage(home.directory, user.id);
    if (furnished && user.is_guest()) furnished = give_open_keyring(home.directory, user.id);
    if (!furnished) note(furnished.error().message());
    return {};
}

// The watcher starts first, so that the screen is kept even if this process is killed half way.
Status guard_against_ending(const UidSet& uids) {
    if (!TRY(has_open_login(*uids.users().begin())) || !TRY(begin_screen_guard(uids))) return {};
    return start_in_background({MULTIUSERCTL_PATH, "keep-screen"},
                               "Keep the session that is on the screen there");
}

Status keep_session_on_screen(const UidSet& uids) {
    if (const Status guarded = guard_against_ending(uids); !guarded) {
        note("the session on the screen may be left unlocked behind a greeter: ", guarded.error().message());
    }
    return {};
}

// A person's launchers lie in their home, and so do their profile's. They go with that home, unless the
// profile leaves alone.
Result<bool> is_leaving_parent(const Family& family, const UserFacts& member) {
    return member.parent && TRY(family.snapshot()).live_user(*member.parent);
}

Status keep_profiles_launchers(const Keeping& keeping) {
    if (!TRY(is_leaving_parent(keeping.family, keeping.member))) return {};
    const Manifest apps{.user = keeping.member.id, .packages = apps_in(keeping.notes)};
    for (const auto& [package, text] :
         launchers_of_profile(*TRY(keeping.family.tree()), keeping.member, apps)) {
        keeping.notes.append(XmlNode::element("launcher")).attributes = {{"package", package.value()},
                                                                         {"text", to_hex(text)}};
    }
    return {};
}

Status bring_launchers_back(const Returning& returning) {
    for (const XmlNode& noted : returning.kept.notes.children) {
        const auto package =
            noted.is("launcher") ? PackageName::parse(noted.text_of("package")) : std::nullopt;
        if (package) {
            return_to_menu(*TRY(returning.family.tree()), returning.kept.record, *package,
                           from_hex(noted.text_of("text")).value_or(""));
        }
    }
    return {};
}

Status remove_profiles_launchers(const Family& family, const UserFacts& member) {
    if (TRY(is_leaving_parent(family, member))) leave_menu(*TRY(family.tree()), member, std::nullopt);
    return {};
}

Status remove_apps_launcher(const Family& family, const PackageName& package) {
    leave_menu(*TRY(family.tree()), family.user(), package);
    return {};
}

Status back_up_launchers(const Backup& backup) {
    backup.manifest.launchers = launchers_of_profile(backup.tree, backup.user, backup.manifest);
    return {};
}

Status restore_launchers(const Restoration& restoration) {
    restore_menu(restoration.family.context(), restoration.family.user(), restoration.manifest);
    return {};
}

Status update_desktop(const Changes& changes) {
    const auto snapshot = Snapshot::published();
    if (!snapshot || access(paths::kTrialMark, F_OK) == 0) return {};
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
    return {};
}

Status add_desktop_checks(std::vector<NamedCheck>& checks) {
    checks.push_back({"greeters", Needs::OwnRegistry, check_greeters,
                      "each one that is installed lists the people and the guest"});
    if (access("/usr/bin/timekprd", F_OK) == 0) {
        checks.push_back(
            {"screen-time", Needs::OwnRegistry, check_screen_time, "timekpr-next is told of our UIDs"});
    }
    return {};
}

}  // namespace

const Feature kDesktopFeature{
    .plan = kNothing,
    .create = kNothing,
    .reach_files = kNothing,
    .mount = kNothing,
    .furnish = kNothing,
    .furnish_home = furnish_for_desktop,
    .unmount = kNothing,
    .open_files = kNothing,
    .confirm_login = kNothing,
    .close_files = kNothing,
    .start = kNothing,
    .end_processes = keep_session_on_screen,
    .stop = kNothing,
    .stop_at_logout = kNothing,
    .wipe = kNothing,
    .check_change = kNothing,
    .change = kNothing,
    .rename = kNothing,
    .check_removal = kNothing,
    .keep = keep_profiles_launchers,
    .remove = remove_profiles_launchers,
    .bring_back = bring_launchers_back,
    .clear_app = kNothing,
    .uninstall_app = remove_apps_launcher,
    .import_account = kNothing,
    .check_export = kNothing,
    .back_up = back_up_launchers,
    .restore = restore_launchers,
    .follow_changes = update_desktop,
    .resume = kNothing,
    .find_chores = kNothing,
    .examine = add_desktop_checks,
    .repair_list = kNothing,
};

}  // namespace multiuser
