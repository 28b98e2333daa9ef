#include "common/login/user_runtime.h"
#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/lifecycle/recovery.h"
#include "multiuserctl/lifecycle/renaming.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

constexpr size_t kMostSkipNotes = 3;

Result<NewUser> read_request(const Context& context, const Arguments& arguments) {
    NewUser request{.name = arguments["NAME"],
                    .admin = arguments.has("--admin"),
                    .guest = arguments.has("--guest"),
                    .restricted = arguments.has("--restricted"),
                    .ephemeral = arguments.has("--ephemeral")};
    if (const auto id = arguments.find("--id")) {
        request.id = UserId::parse(*id);
        if (!request.id || request.id == kOwner) {
            return wrong_usage("--id takes a number from 1 to ", UserId::kMax);
        }
    }
    if (const auto login = arguments.find("--login")) request.login = TRY(parse_login(*login));
    if (arguments.has("--profile-of")) {
        request.profile_of = TRY(find_managed_user(context, arguments.find("--profile-of"))).id;
    }
    return request;
}

Result<UserId> choose_id(const NewUser& request, Registry& registry, const Settings& settings) {
    const Catalog& catalog = registry.catalog();
    const Retired retired = TRY(registry.retired());
    const HostIds host = TRY(HostIds::load());
    const ContainerIds containers = TRY(ContainerIds::load());
    const auto holder_of = [&](UserId id) -> Result<std::optional<std::string>> {
        if (auto holder = containers.user_of_free_block(id)) return holder;
        return host.holder_of_block(id);
    };
    if (const auto id = request.id) {
        if (catalog.list.ids.contains(*id)) return fail("user id ", *id, " is in use; choose another");
        if (withheld_since(*id) != 0) {
            return fail("user id ", *id, " was removed, and is withheld until the next boot");
        }
        if (const auto holder = TRY(holder_of(*id))) {
            return fail("user id ", *id, " overlaps ", *holder, "; choose another");
        }
        return *id;
    }
    size_t skipped = 0;
    const auto is_free_on_host = [&](UserId id) -> Result<bool> {
        const auto holder = TRY(holder_of(id));
        if (holder && ++skipped <= kMostSkipNotes) note("skipped user id ", id, ": it overlaps ", *holder);
        return !holder;
    };
    auto id = choose_user_id({settings.id_range, retired.users,
                              [&](UserId other) { return catalog.list.ids.contains(other); }, withheld_since,
                              is_free_on_host});
    if (skipped > kMostSkipNotes) note("skipped ", skipped - kMostSkipNotes, " more for the same reason");
    return id;
}

// Android's packages are installed unless a user's file says otherwise, and a new user gets the system ones
// only.
std::vector<PackageName> packages_to_withhold(const PackageList& packages) {
    std::vector<PackageName> names;
    for (const Package& package : packages.all()) {
        if (package.by_default && !package.system) names.push_back(package.name);
    }
    return names;
}

Status furnish(Registry& registry, const DataTree& tree, const UserRecord& record) {
    TRY(registry.set_installed(record.id, packages_to_withhold(registry.catalog().packages), false));
    TRY(tree.prepare(record));
    // This is how gc tells an ephemeral user that is still to be used from one that has outlived its boot.
    if (record.is_ephemeral()) TRY(TRY(UserRuntime::open(record.id)).set_state(State::Shutdown));
    if (record.parent) TRY(registry.edit_user(*record.parent, [](UserFile& file) { file.mark_as_parent(); }));
    return registry.edit_user(record.id, [](UserFile& file) { file.record.partial = false; });
}

// A creation that failed, or was killed, must not keep its login name from the retry.
Status release_abandoned_login(Registry& registry, const LoginName& login) {
    const User* holder = registry.catalog().user_with_login(login);
    if (!holder || !holder->partial || holder->is(Flag::Initialized)) return {};
    return registry.edit_user(holder->id, [](UserFile& file) { file.record.login.reset(); });
}

Result<UserId> create(const Context& context, const NewUser& request) {
    Registry registry = TRY(Registry::open(context.settings));
    const Catalog& catalog = registry.catalog();
    UserRecord record = TRY(plan_user(request, catalog, context.settings, context.caller));
    if (record.login) {
        TRY(finish_renaming(registry));
        TRY(release_abandoned_login(registry, *record.login));
        TRY(require_free_login(catalog, *record.login, std::nullopt));
    }
    const DataTree tree = TRY(DataTree::open(context.settings.data_dir));
    {
        const ShadowLock shadow = TRY(ShadowLock::take(kSubordinateFiles));
        record.id = TRY(choose_id(request, registry, context.settings));
        TRY(clear_unlisted(registry, tree, record.id));
        record.serial = TRY(registry.take_serial());
        record.partial = true;
        TRY(registry.add_user(record));
        TRY(reserve_exactly(shadow, catalog.list.ids));
    }
    if (const Status furnished = furnish(registry, tree, record); !furnished) {
        return furnished.error().advise(
            "the user was not created, and multiuserctl gc clears what was begun");
    }
    if (const Status published = registry.publish(); !published) {
        return published.error().advise(
            concat("user ", record.id, " was created, and appears after: multiuserctl sync"));
    }
    if (record.login) {
        if (const Status told = report_inheritance(*record.login); !told) note(told.error().message);
    }
    return record.id;
}

}  // namespace

Status verbs::create_user(Context& context, const Arguments& arguments) {
    const UserId id = TRY(create(context, TRY(read_request(context, arguments))));
    context.events.report(Event::Added, id);
    say("Success: created user id ", id);
    return {};
}

}  // namespace multiuser
