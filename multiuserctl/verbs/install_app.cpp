// An app is a name, a UID and a directory.
#include <bit>

#include "common/login/admission.h"
#include "multiuserctl/lifecycle/packages.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/store/registry.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {

Status verbs::install_app(Context& context, const Arguments& arguments) {
    TRY(context.caller.require_unrestricted("no_install_apps"));
    const PackageName name = TRY(parse_package(arguments["PACKAGE"]));
    std::optional<AppId> wanted;
    if (const auto text = arguments.find("--app-id")) {
        TRY(context.caller.require_root("choosing an id"));
        wanted = AppId::parse(*text);
        if (!wanted || !is_app(*wanted)) return wrong_usage("--app-id takes a number from 10000 to 19999");
    }
    const auto users = TRY(target_users(context, arguments));

    Registry registry = TRY(Registry::open(context.settings));
    const Catalog& catalog = registry.catalog();
    if (!is_for_all(arguments) && users.front() == kOwner &&
        catalog.owner_ids(context.settings) == OwnerIds::None) {
        return fail("user 0 has no accounts while owner_ids is none; name another user with --user");
    }
    if (!context.caller.is_admin() && !catalog.packages.position_of(name)) {
        size_t installed = 0;
        for (const char bits : TRY(catalog.live_user(users.front()))->installed) {
            installed += std::popcount(static_cast<unsigned char>(bits));
        }
        if (installed >= kMostOwnApps) {
            return fail("user ", users.front(), " has ", installed, " apps; only an admin may add more");
        }
    }
    const size_t position =
        TRY(ensure_registered(registry, context.settings, name, wanted, arguments.has("--system")));
    for (const UserId id : users) {
        if (!TRY(catalog.live_user(id))->has_package(position)) TRY(registry.set_installed(id, {name}, true));
    }
    TRY(registry.publish());
    say("Success: installed ", name, " with app id ", catalog.packages.all()[position].id, " for ",
        is_for_all(arguments) ? "all users" : concat("user ", users.front()));
    return {};
}

}  // namespace multiuser
