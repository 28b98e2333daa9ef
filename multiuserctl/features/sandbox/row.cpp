#include "multiuserctl/features/sandbox/row.h"

#include "common/login/loan.h"
#include "multiuserctl/features/sandbox/box_directories.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

// A system app is installed for user 0 too, whose box stands for those of users who come later.
Status box_system_apps(Registry& registry, const UserRecord& user) {
    for (const Package& package : registry.catalog().packages.all()) {
        if (package.system && registry.catalog().users.at(kOwner).boxes.contains(package.id)) {
            TRY(registry.set_box(user.id, package.name,
                                 registry.catalog().users.at(kOwner).boxes.at(package.id).bare()));
        }
    }
    return {};
}

Status make_box_directories(const Home& home) {
    const auto box = home.index.find<BoxEntry>(home.account.uid());
    if (!box) return {};
    return ensure_box_directories(home.homes, home.account.user.id, home.account.identity.app(),
                                  box->permissions);
}

Status discard_box_directories(const Family& family, AppId app) {
    return TRY(family.tree())->discard_home(family.user().id, box_name(app), Accounts::Go);
}

Status back_up_boxes(const Backup& backup) {
    for (const auto& [package, app] : backup.manifest.packages) {
        const auto box = backup.index.find<BoxEntry>(uid_of(backup.user.id, app));
        if (box) backup.manifest.boxes.emplace(package, box->permissions);
        if (backup.index.find<LoanEntry>(uid_of(backup.user.id, app))) {
            note("a backup names no path on the host, so lend ", package,
                 " its folders again after a restore");
        }
    }
    return {};
}

Status restore_boxes(const Restoration& restoration) {
    if (restoration.manifest.boxes.empty()) return {};
    const UserId id = restoration.family.user().id;
    Registry registry = TRY(Registry::open_for(restoration.family.settings(), {id}));
    for (const auto& [package, permissions] : restoration.manifest.boxes) {
        TRY(registry.set_box(id, package, permissions));
    }
    return registry.publish();
}

// A sandboxed system app that was installed while the user was kept must not reach it without a box.
Status box_newer_system_apps(const Returning& returning) {
    const UserId id = returning.kept.name.id;
    Registry registry = TRY(Registry::open_for(returning.family.settings(), {kOwner, id}));
    const Catalog& catalog = registry.catalog();
    const auto had = apps_in(returning.kept.notes);
    for (size_t position = 0; const Package& package : catalog.packages.all()) {
        const bool is_new = catalog.users.at(id).has_package(position++) && !had.contains(package.name);
        if (is_new && catalog.users.at(kOwner).boxes.contains(package.id)) {
            TRY(registry.set_box(id, package.name, catalog.users.at(kOwner).boxes.at(package.id).bare()));
        }
    }
    return registry.publish();
}

// Every login of an app is refused while one of its lasting loans is.
Status check_loans(const Examination& examination) {
    const std::string bytes = TRY(compile_index(*examination.catalog, examination.context.settings));
    const Index index(bytes);
    index.for_each<LoanEntry>([&](const LoanEntry& loan) {
        const auto identity = Identity::from_number(loan.uid);
        const auto app = identity ? find_account(index, *identity) : std::nullopt;
        if (!app || is_locked(examination.context.settings.data_dir, app->user)) return;
        const auto folder = open_loan(index, *app, {std::string(loan.path), loan.is_writable, loan.lender});
        if (folder) return;
        examination.advice(
            concat(app->package, " of user ", app->user.id, " cannot start: ", folder.error().message()),
            concat("mend that, or run: multiuserctl revoke --user ", app->user.id, ' ', app->package,
                   " folder=", loan.path));
    });
    return {};
}

Status add_check_of_loans(std::vector<NamedCheck>& checks) {
    checks.push_back(
        {"loans", Needs::OwnRegistry, check_loans, "each folder that is granted to an app can be lent"});
    return {};
}

}  // namespace

const Feature kSandboxFeature{
    .plan = kNothing,
    .create = box_system_apps,
    .reach_files = kNothing,
    .mount = kNothing,
    .furnish = kNothing,
    .furnish_home = make_box_directories,
    .unmount = kNothing,
    .open_files = kNothing,
    .confirm_login = kNothing,
    .close_files = kNothing,
    .start = kNothing,
    .end_processes = kNothing,
    .stop = kNothing,
    .stop_at_logout = kNothing,
    .wipe = kNothing,
    .check_change = kNothing,
    .change = kNothing,
    .rename = kNothing,
    .check_removal = kNothing,
    .keep = kNothing,
    .remove = kNothing,
    .bring_back = box_newer_system_apps,
    .clear_app = discard_box_directories,
    .uninstall_app = kNothing,
    .import_account = kNothing,
    .check_export = kNothing,
    .back_up = back_up_boxes,
    .restore = restore_boxes,
    .follow_changes = kNothing,
    .resume = kNothing,
    .find_chores = kNothing,
    .examine = add_check_of_loans,
    .repair_list = kNothing,
};

}  // namespace multiuser
