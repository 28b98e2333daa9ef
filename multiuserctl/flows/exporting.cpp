#include "multiuserctl/flows/exporting.h"

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/export_settling.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/rules/restriction_effects.h"
#include "multiuserctl/traces/access.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

constexpr int64_t kUsualWarningDays = 7;

// As useradd does, this takes the id after the highest in use, or else the lowest that is free.
Result<uint32_t> choose_local_id(const Index& index) {
    const auto lowest =
        static_cast<uint32_t>(std::max<int64_t>(1, login_definition("UID_MIN").value_or(1000)));
    const auto highest = static_cast<uint32_t>(login_definition("UID_MAX").value_or(60000));
    const HostIds host = TRY(HostIds::load());
    uint32_t next = lowest;
    for (const auto& [id, holder] : host.holders()) {
        // A group may have a high number on purpose, as a lab's do.
        if (id >= next && id <= highest && TRY(account_by_uid(id))) next = id + 1;
    }
    for (const uint32_t first : {next, lowest}) {
        for (uint32_t id = first; id <= highest; ++id) {
            const auto identity = Identity::from_number(id);
            if (id >= kBlockSize || host.may_use(id) ||
                (identity && identity->is_served(index.settings().owner_ids))) {
                continue;
            }
            if (!TRY(host_holder_of(id))) return id;
        }
    }
    return fail("no UID from ", lowest, " to ", highest, " is free")
        .advise("raise UID_MAX in /etc/login.defs");
}

Result<LocalAccount> as_local_account(const Family& family, const Index& index, const Account& person) {
    const UserEntry& user = person.user;
    const std::string name(user.login);
    const uint32_t id = TRY(choose_local_id(index));
    const Password password = TRY(TRY(RegistryFiles::open(family.settings().data_dir)).read_password(user.id))
                                  .value_or(Password{"!", today()});
    const int64_t expiry = user.expires_on_day != 0 ? int64_t{user.expires_on_day} : -1;
    return LocalAccount{.name = name,
                        .uid = id,
                        .gid = id,
                        .full_name = std::string(user.gecos),
                        .home = concat(kLocalHomes, '/', name),
                        .shell = std::string(shell_of(index, person)),
                        .group_name = name,
                        .hash = password.hash,
                        .changed_on_day = password.changed_on_day,
                        .min_days = 0,
                        .max_days = user.max_days.value_or(kMostPasswordDays),
                        .warning_days = kUsualWarningDays,
                        .expires_on_day = user.is(Flag::Disabled) ? 1 : expiry};
}

// Returns the text of the link that is in the new home's place, or nothing if the place is free.
Result<std::string> link_in_place_of(const std::string& path, const std::string& present_home) {
    const auto homes = TRY(if_present(Directory::open_trusted(kLocalHomes)));
    const std::string name(paths::base_name(path));
    if (!homes || !homes->has(name)) return "";
    auto link = homes->read_link(name);
    const auto target = resolve_path(path);
    const auto home = resolve_path(present_home);
    if (link && (*link == present_home || (target && home && *target == *home))) return link;
    return fail(path, " exists, and is no link to the person's home").advise("move it away first");
}

std::string free_folder_name(const Result<Directory>& home) {
    std::string name = "Storage";
    for (int number = 2; home && home->has(name); ++number) name = concat("Storage-", number);
    return name;
}

// Every person starts with the restrictions on calls and SMS, so those show no choice of root's.
Result<Losses> losses_of(const Family& family) {
    Losses losses;
    TRY(ask_features(&Feature::check_export, family, losses));
    for (const RestrictionEffect& enforced : kRestrictionEffects) {
        if (!family.user().restrictions.has(enforced.key)) continue;
        const bool is_default = lists_word("no_sms no_outgoing_calls", enforced.key.value());
        if (!is_default) losses.needing_force.push_back(concat("the restriction ", enforced.key));
    }
    for (const UserFacts& member : TRY(family.members())) {
        if (member.parent) losses.needing_force.push_back(concat("its profile, user ", member.id));
    }
    if (family.user().is(Flag::Admin)) losses.lesser.emplace_back("its right to manage users");
    return losses;
}

Status copy_persons_files(const Family& family, const ExportRecord& record) {
    const UserDirectories directories = TRY(prepare_directories(family, family.user()));
    const Directory homes = TRY(Directory::open_trusted(kLocalHomes, true));
    TRY(delete_tree(homes, record.workshop()));
    const Directory workshop = TRY(homes.ensure(record.workshop(), kPrivateDirectory));
    const auto new_id = [&](uint32_t id) { return id / kBlockSize == record.user.value() ? record.uid : id; };
    // An app's setuid program must not become one of the person's. Nothing in the storage could ever be one.
    const OwnerChange for_home{new_id, new_id, record.uid, true, uid_of(record.user, kShell)};
    const OwnerChange for_storage{new_id, new_id, record.uid, false, UINT32_MAX};
    const Directory home = TRY(workshop.ensure("home", kPrivateDirectory));
    TRY(copy_and_compare(TRY(open_home(directories.homes, "home")), home, for_home, record.copied_at));
    const Directory storage = TRY(workshop.ensure("storage", kPrivateDirectory));
    TRY(copy_and_compare(directories.storage, storage, for_storage, record.copied_at));
    // The storage was closed by the directory above it, and the home may be open to others.
    TRY(remove_acls(storage));
    TRY(storage.own({record.uid, record.uid, 0700}));
    if (home.has(record.storage_folder)) {
        return fail("the home has gained an entry called ", record.storage_folder, " meanwhile")
            .advise("run the command again");
    }
    TRY(workshop.move("storage", home, record.storage_folder));
    TRY(home.sync());
    return homes.sync();
}

Status stop_for_export(Family& family) {
    if (!TRY(family.claim_idle())) {
        if (family.user().is_ephemeral()) {
            return fail("it has open logins, and is deleted when they end")
                .advise("first run: multiuserctl remove-user --cancel ", family.user().id);
        }
        return fail("it has open logins")
            .advise("wait for them to end, or end them with: multiuserctl stop-user ", family.user().id);
    }
    for (const UserFacts& member : TRY(family.members())) TRY(halt_member(family, member));
    // A person who has never logged in gets the home that a first login would have made.
    return prepare_home(family, concat('u', family.user().id, "_shell"), false);
}

// The password may have been changed during a long copy, which the user's lock does not prevent.
Status commit_export(const Family& family, const ExportPlan& plan) {
    Registry registry = TRY(Registry::open_for(family.settings(), {plan.record.user}));
    const Snapshot now = TRY(Snapshot::published());
    LocalAccount account =
        TRY(as_local_account(family, now.index(), TRY(now.account(concat('u', plan.record.user, "_shell")))));
    if (account.name != plan.account.name) {
        return fail("its login name was changed meanwhile").advise("run the command again");
    }
    account.uid = account.gid = plan.account.uid;
    return account.add_lines();
}

}  // namespace

Result<ExportPlan> plan_export(const Family& family) {
    const UserFacts& user = family.user();
    if (user.id == kOwner || user.is_guest() || user.is_profile()) {
        return fail("it is of type ", user.type(), ", and only a person can become a local account");
    }
    const Snapshot snapshot = TRY(family.snapshot());
    const Account person = TRY(snapshot.account(concat('u', user.id, "_shell")));
    if (person.user.login.empty()) {
        return fail("it has no login name").advise("first run: multiuserctl set-login ", user.id, " NAME");
    }
    TRY(require_files_in_reach(family.settings(), user));
    for (const AppId place : {kHomesPlace, kStoragePlace, kShell}) {
        TRY(require_mounted(snapshot.index(), user.id, place));
    }

    ExportPlan plan{.account = TRY(as_local_account(family, snapshot.index(), person)),
                    .losses = TRY(losses_of(family))};
    TRY(plan.account.require_no_lines());
    if (const auto holder = TRY(host_holder_of(plan.account.name))) {
        return fail("its login name is also that of ", *holder)
            .advise("first run: multiuserctl set-login ", user.id, " NAME");
    }
    plan.record = {
        user.id, plan.account.name, plan.account.uid,
        free_folder_name(open_persons_home(*TRY(family.tree()), user.id)),
        TRY(link_in_place_of(plan.account.home, path_of_place(snapshot.index(), user.id, kShell)))};
    return plan;
}

Result<std::vector<KeptName>> export_person(Family& family, ExportPlan plan) {
    TRY(stop_for_export(family));
    plan.record.copied_at = milliseconds_now();
    {
        Registry registry = TRY(Registry::open_for(family.settings(), {plan.record.user}));
        TRY(finish_renaming(registry));
        TRY(Journal(registry.files())
                .begin(task_for(kExportingTask, plan.record.user), plan.record.to_entry()));
    }
    Status committed = copy_persons_files(family, plan.record);
    if (committed) committed = commit_export(family, plan);
    auto settled = settle_export(family);
    if (!settled && !committed) note(committed.error().message());
    if (!settled) return settled.error().advise("multiuserctl gc finishes or undoes the export");
    // The last write can fail after it has taken effect, and then the export has gone on.
    if (!committed && TRY(family.snapshot()).live_user(plan.record.user)) {
        return committed.error().advise("nothing was changed");
    }
    return settled;
}

}  // namespace multiuser
