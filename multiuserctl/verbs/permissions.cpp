// Granting and revoking what a sandboxed app may use.
#include <algorithm>

#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/host/processes.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<std::vector<Permission>> named_permissions(const Arguments& arguments) {
    std::vector<Permission> all;
    for (std::string_view rest = arguments["PERMISSION..."]; !trim(rest).empty();) {
        const std::string_view word = take_word(rest);
        const auto permission = parse_permission(word);
        if (!permission) {
            return wrong_usage("unknown permission \"", word, "\"")
                .advise("there are: ", join(kPermissionNames, ", "));
        }
        all.push_back(*permission);
    }
    if (all.empty()) return wrong_usage("name a permission: ", join(kPermissionNames, ", "));
    return all;
}

Status change_permissions(Context& context, const Arguments& arguments, bool grants) {
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    const auto named = TRY(named_permissions(arguments));
    const Family family =
        TRY(Family::lock(context, TRY(find_fresh_user(context, arguments.find("--user"))).id));
    const UserFacts& user = family.user();
    if (grants && std::ranges::count(named, Permission::Audio) > 0) {
        TRY(context.caller.require_unrestricted("no_record_audio"));
        if (user.restrictions.has("no_record_audio")) {
            return fail("audio includes the microphone, and user ", user.id,
                        " has the restriction no_record_audio");
        }
    }
    AppId app;
    {
        Registry registry = TRY(Registry::open_for(context.settings, {user.id}));
        const Catalog& catalog = registry.catalog();
        const auto position = catalog.packages.position_of(name);
        const User& holder = *TRY(catalog.live_user(user.id));
        if (!position || !holder.has_package(*position)) {
            return fail(name, " is not installed for user ", user.id).advise("see: multiuserctl list apps");
        }
        app = catalog.packages.all()[*position].id;
        if (!holder.boxes.contains(app)) {
            return fail(name, " is not sandboxed, so nothing is withheld from it")
                .advise("first run: multiuserctl install-app --sandbox --user ", user.id, ' ', name);
        }
        Permissions permissions = holder.boxes.at(app);
        for (const Permission permission : named) {
            permissions.set(permission, grants);
            // Revoking storage-read revokes storage too, since storage includes reading.
            if (!grants && permission == Permission::StorageRead) permissions.set(Permission::Storage, false);
        }
        TRY(registry.set_box(user.id, name, permissions));
        TRY(registry.publish());
    }
    // The processes are ended even if the permission was already revoked, because that earlier run may have
    // been cut short.
    if (!grants) TRY(end_accounts(TRY(UidSet::of_app(user.id, app))));
    say("Success: ", grants ? "granted " : "revoked ", arguments["PERMISSION..."], grants ? " to " : " from ",
        name, " for user ", user.id);
    if (grants && TRY(is_app_running(TRY(UidSet::of_app(user.id, app))))) {
        note(name,
             " is running, and must be restarted to get this; to end it, run: multiuserctl stop-app --user ",
             user.id, ' ', name);
    }
    if (grants && std::ranges::count(named, Permission::X11) > 0) {
        note("x11 gives away the desktop: the app can watch every window, and type into any");
    }
    if (grants && std::ranges::count(named, Permission::Audio) > 0) {
        note("audio includes the microphone, and control of the sound server");
    }
    return {};
}

}  // namespace

Status verbs::grant(Context& context, const Arguments& arguments) {
    return change_permissions(context, arguments, true);
}

Status verbs::revoke(Context& context, const Arguments& arguments) {
    return change_permissions(context, arguments, false);
}

}  // namespace multiuser
