// An app is a name, a UID and a directory, and may have a box and a place in its person's menu.
#include <bit>

#include "common/login/admission.h"
#include "multiuserctl/features/desktop/home_files.h"
#include "multiuserctl/features/desktop/launcher.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/verbs/each_user.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<std::optional<AppId>> wanted_app_id(const Arguments& arguments) {
    const auto text = arguments.find("--app-id");
    if (!text) return std::nullopt;
    const auto wanted = AppId::parse(*text);
    if (!wanted || !is_app(*wanted)) return wrong_usage("--app-id takes a number from 10000 to 19999");
    return wanted;
}

Status require_may_register(const Context& context, const Catalog& catalog, const PackageName& name,
                            UserId user) {
    if (catalog.packages.position_of(name)) return {};
    if (name.value().find('.') == std::string::npos && name.value() != "android") {
        return refuse_package_name(name.value());
    }
    if (context.caller.is_admin()) return {};
    size_t installed = 0;
    for (const char bits : TRY(catalog.live_user(user))->installed) {
        installed += std::popcount(static_cast<unsigned char>(bits));
    }
    return installed < kMostOwnApps
               ? Status()
               : fail("user ", user, " has ", installed, " apps").advise("only an admin may add more");
}

// Everything that can be refused, before anything is installed.
Result<std::string> read_launcher(const Context& context, const Arguments& arguments, const UserFacts& user,
                                  const PackageName& name) {
    if (user.family() == kOwner || user.is_guest()) {
        return fail("user ", user.id, " has no menu that could start an app").advise("leave out --launcher");
    }
    // The entry is a command that the person will run, so a profile's own account must not supply it.
    if (context.caller.user && context.caller.user->id != user.family()) {
        TRY(context.caller.require_root("another's menu"));
    }
    TRY(require_files_in_reach(context.settings, user));
    const std::string entry = TRY(read_file(arguments["--launcher"]));
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, user.id));
    const std::string profile(user.parent ? TRY(snapshot.live_user(user.id)).name : "");
    const std::string path(arguments.typed_path("--launcher"));
    std::string launcher =
        TRY(rewrite_launcher(entry, {MULTIUSERCTL_PATH, user.id, name, profile}).within(path));
    return user.parent ? launcher : as_replacement(std::move(launcher), path);
}

Status enter_menu(Context& context, const UserFacts& user, const PackageName& name,
                  const std::string& launcher) {
    TRY(make_own_home(context, user.family(), is_inside_hook() ? IfLocked::Leave : IfLocked::Wait));
    const DataTree tree = TRY(DataTree::open(context.settings.data_dir));
    return set_launcher(TRY(reach_persons_home(tree, user.family())), user.family(), user.id, name, launcher);
}

struct Installed {
    AppId id;
    std::vector<UserId> newly_boxed;  // Those who had the app before, outside this box.
    Status for_everyone;
};

Result<Installed> install_for(const Context& context, const Arguments& arguments, const PackageName& name,
                              const std::vector<UserId>& users) {
    const auto wanted = TRY(wanted_app_id(arguments));
    Registry registry = TRY(is_for_all(arguments) ? Registry::open(context.settings)
                                                  : Registry::open_for(context.settings, users));
    const Catalog& catalog = registry.catalog();
    if (!is_for_all(arguments) && users.front() == kOwner &&
        catalog.owner_ids(context.settings) == OwnerIds::None) {
        return fail("user 0 has no accounts while owner_ids is none").advise("name another user with --user");
    }
    TRY(require_may_register(context, catalog, name, users.front()));
    std::set<UserId> holders;
    for (const auto before = catalog.packages.position_of(name); const UserId id : users) {
        if (before && TRY(catalog.live_user(id))->has_package(*before)) holders.insert(id);
    }
    const size_t position =
        TRY(ensure_registered(registry, context.settings, name, wanted, arguments.has("--system")));
    Installed installed{catalog.packages.all()[position].id};
    installed.for_everyone = for_each_user(users, [&](UserId id) -> Status {
        const User& user = *TRY(catalog.live_user(id));
        const bool boxes = arguments.has("--sandbox") || arguments.has("--closed") ||
                           (context.settings.sandbox_apps && !holders.contains(id));
        const auto before =
            user.boxes.contains(installed.id) ? std::optional(user.boxes.at(installed.id)) : std::nullopt;
        Permissions box = before.value_or(Permissions());
        if (arguments.has("--closed")) box.set(Permission::Closed, true);
        if (boxes && box != before) {
            if (!is_app(installed.id)) {
                return fail(name, " has one of Android's own ids, and no account to sandbox");
            }
            if (holders.contains(id)) TRY(context.caller.require_unrestricted("no_control_apps"));
            TRY(registry.set_box(id, name, box));
            if (holders.contains(id)) installed.newly_boxed.push_back(id);
        } else if (!user.has_package(position)) {
            TRY(registry.set_installed(id, {name}, true));
        }
        return {};
    });
    TRY(registry.publish());
    return installed;
}

}  // namespace

Status verbs::install_app(Context& context, const Arguments& arguments) {
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    const auto users = TRY(target_users(context, arguments));
    const bool has_launcher = arguments.has("--launcher");
    if (has_launcher && is_for_all(arguments)) return wrong_usage("--launcher is for one user");
    const UserFacts first = TRY(find_fresh_user(context, concat(users.front())));
    const std::string launcher =
        has_launcher ? TRY(read_launcher(context, arguments, first, name)) : std::string();

    const Installed installed = TRY(install_for(context, arguments, name, users));
    TRY(for_each_user(installed.newly_boxed, [&](UserId id) -> Status {
        const Snapshot snapshot = TRY(Snapshot::published());
        const bool has_account =
            find_account(snapshot.index(), certain(Identity::from_number(uid_of(id, installed.id))))
                .has_value();
        if (has_account && (id != kOwner || !context.caller.user)) {
            TRY(end_accounts(TRY(UidSet::of_app(id, installed.id))));
        }
        return {};
    }));
    if (!installed.for_everyone) return installed.for_everyone;
    if (has_launcher) {
        TRY(enter_menu(context, first, name, launcher).within(name, " is installed, but not in the menu"));
    }
    const auto box = TRY(Snapshot::published()).index().find<BoxEntry>(uid_of(first.id, installed.id));
    if (has_launcher && box && !box->permissions.has(Permission::Wayland) &&
        !box->permissions.has(Permission::X11)) {
        note("it can open no window until: multiuserctl grant --user ", first.id, ' ', name, " wayland");
    }
    say("Success: installed ", name, " with app id ", installed.id, " for ",
        is_for_all(arguments) ? "all users" : concat("user ", users.front()));
    return {};
}

}  // namespace multiuser
