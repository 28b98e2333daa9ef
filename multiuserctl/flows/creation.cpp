#include "multiuserctl/flows/creation.h"

#include <algorithm>

#include "common/login/user_runtime.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/recovery.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/removed_users.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/user_ids.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/rules/new_user.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {
namespace {

constexpr std::string_view kNotCreated =
    "the user was not created, and multiuserctl gc clears what was begun";

// A creation that failed, or was killed, must not keep its login name from the retry.
Status release_abandoned_login(Registry& registry, const LoginName& login) {
    const User* holder = registry.catalog().user_with_login(login);
    if (!holder || !holder->partial || holder->is(Flag::Initialized) || holder->keep_data) return {};
    return registry.edit_user(holder->id, [](UserFile& file) { file.record.login.reset(); });
}

// Every profile takes an id, and a removed profile's id is withheld until the next boot.
Status count_against_caller(const Caller& caller) {
    constexpr int64_t kMostProfilesPerBoot = 5;
    if (!caller.user || caller.is_admin()) return {};
    if (TRY(TRY(UserRuntime::open(caller.user->id)).count_new_profile()) <= kMostProfilesPerBoot) return {};
    return fail("you have made ", kMostProfilesPerBoot, " profiles since the host started")
        .advise("ask an admin");
}

}  // namespace

Result<UserRecord> plan_new_user(const NewUser& request, const Catalog& catalog, const Settings& settings,
                                 const Caller& caller) {
    UserRecord record = TRY(plan_user(request, catalog, settings, caller));
    const Lineage lineage{settings, record.parent ? &catalog.users.at(*record.parent) : nullptr,
                          caller.user ? &*caller.user : nullptr};
    TRY(ask_features(&Feature::plan, record, lineage));
    return record;
}

Result<UserRecord> create_user(const Context& context, const NewUser& request, const ExtraSteps& extra) {
    Registry registry = TRY(Registry::open(context.settings, Reading::Minimum));
    if (request.profile_of) TRY(registry.refresh(*request.profile_of));
    UserRecord record = TRY(plan_new_user(request, registry.catalog(), context.settings, context.caller));
    if (record.login) TRY(claim_login(registry, *record.login));
    TRY(extra.check(record));
    TRY(count_against_caller(context.caller));
    TRY(extra.begin(record));
    TRY(begin_user(registry, context.settings, record, request.id));
    TRY(extra.finish(registry, record.id));
    TRY(finish_user(registry, record));
    return record;
}

Status require_free_login(const Catalog& catalog, const LoginName& login, std::optional<UserId> for_user) {
    const User* user = catalog.user_with_login(login);
    if (user && user->id == for_user) return {};
    const auto holder = user ? concat("user ", user->id) : TRY(host_holder_of(login.value()));
    return holder ? fail("the login name ", login, " is taken by ", *holder).advise("choose another")
                  : Status();
}

Status report_grants_to_id(UserId id, void (*print)(std::string_view)) {
    for (const std::string& trace : TRY(find_grants(TRY(UidSet::of_user(id))))) {
        print(concat("user id ", id, " comes with what the host already has: ", trace));
    }
    return {};
}

Status claim_login(Registry& registry, const LoginName& login) {
    TRY(finish_renaming(registry));
    TRY(release_abandoned_login(registry, login));
    return require_free_login(registry.catalog(), login, std::nullopt);
}

// Android's packages are installed unless a user's file says otherwise, and a new user gets only the system
// ones.
Status give_first_apps(Registry& registry, const UserRecord& record) {
    std::vector<PackageName> withheld;
    for (const Package& package : registry.catalog().packages.all()) {
        if (package.by_default && !package.system) withheld.push_back(package.name);
    }
    TRY(registry.set_installed(record.id, withheld, false));
    return ask_features(&Feature::create, registry, record);
}

Status begin_user(Registry& registry, const Settings& settings, UserRecord& record,
                  std::optional<UserId> id) {
    const DataTree tree = TRY(DataTree::open(settings.data_dir));
    TRY(require_files_in_reach(settings, record));
    {
        const ShadowLock shadow = TRY(ShadowLock::take(kSubordinateFiles));
        record.id = TRY(TRY(UserIdChooser::open(registry, settings)).take(id));
        TRY(clear_unlisted(registry, tree, record.id));
        record.serial = TRY(registry.take_serial());
        record.partial = true;
        TRY(registry.add_user(record));
        TRY(reserve_exactly(shadow, TRY(registry.reservations())));
    }
    if (id) TRY(surrender_kept_id(registry.files(), tree, *id));
    if (const auto freed = TRY(registry.retired()).users; std::ranges::count(freed, record.id) > 0) {
        for (const std::string& trace : TRY(find_grants(TRY(UidSet::of_user(record.id))))) {
            note("user id ", record.id, " has had a holder, and comes with ", trace);
        }
    }
    const Status furnished = give_first_apps(registry, record);
    if (const auto made = furnished ? make_directories(tree, record) : furnished.error(); !made) {
        return made.error().advise(kNotCreated);
    }
    return {};
}

Status create_and_fill(Context& context, UserRecord& record, std::optional<UserId> id,
                       const std::function<Status()>& fill) {
    const HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    std::optional<Lock> filling;
    {
        Registry registry = TRY(Registry::open(context.settings));
        const auto login = std::exchange(record.login, std::nullopt);
        TRY(begin_user(registry, context.settings, record, id));
        record.login = login;
        filling = TRY(Lock::try_for_filling(record.id));
        if (!filling) return fail("another command is still filling a user ", record.id).advise(kNotCreated);
        TRY(registry.publish());
    }
    Status filled = fill();
    if (filled) {
        for (const char* top : {"/user/", "/media/"}) {
            label_by_policy(concat(context.settings.data_dir, top, record.id));
        }
        return {};
    }
    auto family = Family::lock(context, record.id);
    if (family && !family->user().partial) return filled;
    if (const Status removed = family ? remove_family(*family) : family.error();
        !removed && !removed.error().is(ErrorKind::NoSuchUser)) {
        note(removed.error().message());
        return filled.error().advise(kNotCreated);
    }
    return filled.error().advise("no user was created");
}

Result<bool> is_being_filled(UserId id) {
    return !TRY(Lock::try_for_filling(id));
}

Result<Family> lock_filled_user(Context& context, const UserRecord& record, const UserDirectories& filled) {
    const Error removed = fail("user ", record.id, " was removed meanwhile");
    auto family = Family::lock(context, record.id);
    if (!family) return family.error().is(ErrorKind::NoSuchUser) ? removed : family.error();
    if (record.parent) TRY(TRY(family->snapshot()).live_user(*record.parent));
    TRY(require_files_in_reach(context.settings, record));
    const UserDirectories now = TRY(prepare_directories(*family, family->user()));
    if (TRY(now.homes.status()).st_ino != TRY(filled.homes.status()).st_ino ||
        TRY(now.storage.status()).st_ino != TRY(filled.storage.status()).st_ino) {
        return removed;
    }
    return family;
}

Status mark_whole(Registry& registry, const UserRecord& record) {
    // A state lasts until the next boot. By that, gc tells an ephemeral user that is still to be used from an
    // ended one.
    if (record.is_ephemeral()) TRY(TRY(UserRuntime::open(record.id)).set_state(State::Shutdown));
    if (record.parent) TRY(registry.edit_user(*record.parent, [](UserFile& file) { file.mark_as_parent(); }));
    return registry.edit_user(record.id, [&](UserFile& file) {
        file.record.login = record.login;
        file.record.partial = file.record.keep_data = false;
        file.record.kept_at = 0;
        file.record.exported_as.clear();
    });
}

Status finish_user(Registry& registry, const UserRecord& record) {
    if (const Status marked = mark_whole(registry, record); !marked) {
        return marked.error().advise(kNotCreated);
    }
    if (const Status published = registry.publish(); !published) {
        return published.error().advise("user ", record.id,
                                        " was created, and appears after: multiuserctl sync");
    }
    return {};
}

}  // namespace multiuser
