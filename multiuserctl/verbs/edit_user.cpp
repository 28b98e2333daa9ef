// The verbs that change one user's record.
#include "multiuserctl/features/desktop/greeters.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/registry/reserve.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

// Runs `change` on the live user that USER names, with the registry open, and then publishes.
Status edit(Context& context, const Arguments& arguments,
            const std::function<Status(Registry&, const User&)>& change) {
    const UserId id = TRY(find_fresh_user(context, arguments["USER"])).id;
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    const User user = *TRY(registry.catalog().live_user(id));
    TRY(change(registry, user));
    TRY(registry.publish());
    context.events.report(Event::InfoChanged, id);
    return {};
}

Status set_disabled(Context& context, const Arguments& arguments, bool disabled) {
    if (disabled) allow_drawing_on_reserve();
    const auto change = [&](Registry& registry, const User& user) -> Status {
        if (user.parent) TRY(registry.include(*user.parent));
        if (user.id == kOwner && disabled) return fail("user 0 cannot be disabled");
        if (user.parent && !disabled && TRY(registry.catalog().live_user(*user.parent))->is(Flag::Disabled)) {
            return fail("its parent is disabled").advise("run: multiuserctl enable-user ", *user.parent);
        }
        const auto set_flag = [&](UserFile& file) { file.record.set(Flag::Disabled, disabled); };
        TRY(registry.edit_user(user.id, set_flag));
        for (const UserFacts& other : TRY(Snapshot::published()).with_profiles(user)) {
            const UserId id = other.id;
            if (id == user.id) continue;
            // A profile is refused along with its parent, whatever its own file says.
            Status edited = registry.include(id);
            if (edited) edited = registry.edit_user(id, set_flag);
            if (!edited && (!disabled || edited.error().is(ErrorKind::System))) return edited;
            if (edited) context.events.report(Event::InfoChanged, id);
        }
        return {};
    };
    return edit(context, arguments, change);
}

Status set_admin(Context& context, const Arguments& arguments, bool admin) {
    return edit(context, arguments, [&](Registry& registry, const User& user) -> Status {
        if (user.id == kOwner && !admin) return fail("user 0 is always an admin");
        if (admin && (user.is_guest() || user.is_profile() || user.is(Flag::Restricted))) {
            return fail("user ", user.id, " is of type ", user.type(), ", which cannot be an admin")
                .advise("name an ordinary user");
        }
        return registry.edit_user(user.id, [&](UserFile& file) { file.record.set(Flag::Admin, admin); });
    });
}

}  // namespace

Status verbs::rename_user(Context& context, const Arguments& arguments) {
    TRY(check_display_name(arguments["NAME"]));
    return edit(context, arguments, [&](Registry& registry, const User& user) {
        return registry.edit_user(user.id, [&](UserFile& file) { file.record.name = arguments["NAME"]; });
    });
}

Status verbs::set_login(Context& context, const Arguments& arguments) {
    std::optional<LoginName> login;
    if (!arguments["NAME"].empty()) login = TRY(parse_login(arguments["NAME"]));
    const UserId id = TRY(find_fresh_user(context, arguments["USER"])).id;
    if (id == kOwner) {
        return fail("user 0 has no login account")
            .advise("to give a host account its storage, use link-account");
    }
    Registry registry = TRY(Registry::open_for(context.settings, {id}));
    TRY(registry.catalog().live_user(id));
    TRY(finish_renaming(registry));
    if (login) TRY(registry.include_holder_of(*login));
    if (login) TRY(require_free_login(registry.catalog(), *login, id));
    TRY(change_login(registry, id, login));
    context.events.report(Event::InfoChanged, id);
    return {};
}

Status verbs::set_user_icon(Context& context, const Arguments& arguments) {
    const std::string& path = arguments.typed_path("PNG");
    const std::string image = TRY(read_file(arguments["PNG"]));
    if (!image.starts_with(kPngSignature)) {
        return fail(path, ": not a PNG image").advise("convert the picture to PNG");
    }
    if (image.size() > kLargestGreeterIcon && has_accounts_service()) {
        note(path, " is over 1 MiB, so greeters will not show it");
    }
    return edit(context, arguments,
                [&](Registry& registry, const User& user) { return registry.set_icon(user.id, image); });
}

Status verbs::enable_user(Context& context, const Arguments& arguments) {
    return set_disabled(context, arguments, false);
}

Status verbs::disable_user(Context& context, const Arguments& arguments) {
    return set_disabled(context, arguments, true);
}

Status verbs::grant_admin(Context& context, const Arguments& arguments) {
    return set_admin(context, arguments, true);
}

Status verbs::revoke_admin(Context& context, const Arguments& arguments) {
    return set_admin(context, arguments, false);
}

}  // namespace multiuser
