#include "multiuserctl/flows/applying.h"

#include <algorithm>
#include <thread>

#include "common/os/child.h"
#include "common/os/clock.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/recovery.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/host/nscd.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/published.h"
#include "multiuserctl/traces/local_groups.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/ssh_keys.h"

namespace multiuser {
namespace {

using Action = PersonPlan::Action;
using GroupList = std::vector<std::string> PersonPlan::*;

Memberships memberships_in(const RosterPlan& plan, GroupList list) {
    Memberships memberships;
    for (const PersonPlan& person : plan.people) {
        for (const std::string& group : person.*list) memberships[group].insert(person.record.account_name());
    }
    return memberships;
}

// The features' answers must not raise the format half way, which would write the list too soon.
Status prepare_registry(const Settings& settings, Registry& registry, const RosterPlan& plan) {
    int64_t format = kRegistryFormat;
    std::set<PackageName> packages;
    for (const PersonPlan& person : plan.people) {
        format = std::max(
            {format, least_format(person.record), person.must_change_password ? kFormatWithAccountTerms : 0});
        packages.insert(person.apps_to_install.begin(), person.apps_to_install.end());
    }
    if (settings.sandbox_apps && !packages.empty()) format = std::max(format, kFormatWithIsolation);
    TRY(registry.raise_format(format));
    for (const PackageName& package : packages) {
        TRY(ensure_registered(registry, settings, package, std::nullopt, false));
    }
    return {};
}

Status give_apps_and_password(const Settings& settings, Registry& registry, const PersonPlan& person) {
    const UserId id = person.record.id;
    std::vector<PackageName> missing;
    for (const PackageName& package : person.apps_to_install) {
        const size_t position = certain(registry.catalog().packages.position_of(package));
        if (!registry.catalog().users.at(id).has_package(position)) missing.push_back(package);
    }
    if (!settings.sandbox_apps) TRY(registry.set_installed(id, missing, true));
    for (const PackageName& package : missing) {
        if (settings.sandbox_apps) TRY(registry.set_box(id, package, {}));
    }
    if (person.hash.empty()) return {};
    return registry.set_password(
        id, Password{person.hash, person.must_change_password ? 0 : std::max(1U, today())});
}

// The record says what rosters have given. So it is written after something is taken, and before it is given.
Status change_person(Context& context, Registry& registry, const PersonPlan& person) {
    const UserId id = person.record.id;
    const bool is_disabled = person.record.is(Flag::Disabled);
    if (registry.catalog().users.at(id).is(Flag::Disabled) != is_disabled) {
        for (const auto& [other, user] : registry.catalog().users) {
            if (user.parent == id) {
                TRY(registry.edit_user(
                    other, [&](UserFile& file) { file.record.set(Flag::Disabled, is_disabled); }));
            }
        }
    }
    TRY(registry.set_installed(id, person.apps_to_withdraw, false));
    TRY(registry.edit_user(id, [&](UserFile& file) { file.record = person.record; }));
    context.events.report(Event::InfoChanged, id);
    return give_apps_and_password(context.settings, registry, person);
}

Status stage_newcomers(const Settings& settings, Registry& registry,
                       const std::vector<const PersonPlan*>& people) {
    const DataTree tree = TRY(DataTree::open(settings.data_dir));
    for (const PersonPlan* person : people) TRY(clear_unlisted(registry, tree, person->record.id));
    const DeferredFlushes deferred;
    Progress progress("adding people", people.size());
    for (const PersonPlan* person : people) {
        UserRecord record = person->record;
        record.serial = TRY(registry.take_serial());
        TRY(registry.stage_user(record));
        TRY(give_first_apps(registry, record));
        TRY(give_apps_and_password(settings, registry, *person));
        progress.advance();
    }
    return registry.files().users().sync_filesystem();
}

// The blocks are reserved first, so that useradd can never hand out a listed person's ids.
Status add_newcomers(Context& context, Registry& registry, const RosterPlan& plan) {
    std::vector<const PersonPlan*> people;
    for (const PersonPlan& person : plan.people) {
        if (person.action == Action::Add) people.push_back(&person);
    }
    if (people.empty()) return {};
    TRY(stage_newcomers(context.settings, registry, people));
    TRY(reserve_exactly(TRY(registry.reservations())));
    TRY(registry.edit_list([](UserList&) {}));
    for (const PersonPlan* person : people) context.events.report(Event::Added, person->record.id);
    return {};
}

Status furnish_person(Context& context, const PersonPlan& person) {
    const Family family = TRY(Family::lock_live(context, person.record.id));
    if (person.needs_home) TRY(make_unused_home(family));
    if (person.ssh_key.empty()) return {};
    TRY(require_files_in_reach(context.settings, family.user()));
    return authorize_keys(TRY(reach_persons_home(*TRY(family.tree()), person.record.id)), person.record.id,
                          {person.ssh_key});
}

// Furnishes every `stride`th person from `first` on. Returns how many of them failed.
size_t furnish_share(Context& context, const std::vector<const PersonPlan*>& people, size_t first,
                     size_t stride) {
    Progress progress(first == 0 ? "making homes" : "", people.size());
    size_t failures = 0;
    for (size_t at = 0; at < people.size(); ++at) {
        const Status done = at % stride == first ? furnish_person(context, *people[at]) : Status();
        if (!done) note(people[at]->record.account_name(), ": ", done.error().message());
        failures += done ? 0 : 1;
        progress.advance();
    }
    return failures;
}

Status flush_homes(const Settings& settings) {
    const DataTree tree = TRY(DataTree::open_as_it_is(settings.data_dir));
    TRY(tree.homes().sync_filesystem());
    return tree.storage().sync_filesystem();
}

}  // namespace

Status prepare_changes(Context& context, const RosterPlan& plan) {
    for (const PersonPlan& person : plan.people) {
        if (person.action != Action::Change) continue;
        const Family family = TRY(Family::lock_live(context, person.record.id));
        TRY(ask_features(&Feature::change, family, person.record).within(person.record.account_name()));
    }
    return {};
}

Status write_people(Context& context, Registry& registry, const RosterPlan& plan) {
    const Memberships ending = memberships_in(plan, &PersonPlan::groups_to_leave);
    const Memberships beginning = memberships_in(plan, &PersonPlan::groups_to_join);
    TRY(prepare_registry(context.settings, registry, plan));
    TRY(change_memberships(ending, Membership::Ends));
    Progress progress("changing people",
                      std::ranges::count(plan.people, Action::Change, &PersonPlan::action));
    for (const PersonPlan& person : plan.people) {
        if (person.action == Action::Remove && !person.record.partial) {
            TRY(registry.edit_user(person.record.id, [&](UserFile& file) {
                file.record.roster_gifts = person.record.roster_gifts;
            }));
        }
        if (person.action != Action::Change) continue;
        TRY(change_person(context, registry, person));
        progress.advance();
    }
    TRY(add_newcomers(context, registry, plan));
    TRY(change_memberships(beginning, Membership::Begins));
    TRY(registry.publish());
    // Publishing tells nscd, but only if the index has changed.
    if (!has_published() && !(ending.empty() && beginning.empty())) invalidate_nscd();
    return {};
}

std::vector<const PersonPlan*> remove_people(Context& context, const RosterPlan& plan, IfBusy if_busy) {
    std::vector<const PersonPlan*> failed;
    Progress progress("removing people",
                      std::ranges::count(plan.people, Action::Remove, &PersonPlan::action));
    std::map<UserId, const PersonPlan*> people;
    const auto count = [&](UserId id, const Result<bool>& removed) {
        progress.advance();
        if (removed && *removed) return;
        const Error busy =
            fail("they have open logins").advise("run the command again later, or end those with --force");
        note(people[id]->record.account_name(),
             " is not removed: ", (removed ? busy : removed.error()).message());
        failed.push_back(people[id]);
    };
    std::vector<UserId> ids;
    for (const PersonPlan& person : plan.people) {
        if (person.action != Action::Remove) continue;
        people[person.record.id] = &person;
        const Status allowed = ask_features(&Feature::check_removal, context.settings, person.record, true);
        allowed ? ids.push_back(person.record.id) : count(person.record.id, allowed.error());
    }
    context.is_pruning = true;
    remove_and_keep_all(context, ids, if_busy, count);
    return failed;
}

// A home and its storage are some twenty inodes, which keeps the kernel busy, so large classes use several
// processors.
Result<size_t> furnish_people(Context& context, const RosterPlan& plan) {
    constexpr size_t kPeoplePerWorker = 50;
    constexpr size_t kMostWorkers = 4;
    std::vector<const PersonPlan*> people;
    for (const PersonPlan& person : plan.people) {
        if (person.needs_home || !person.ssh_key.empty()) people.push_back(&person);
    }
    if (people.empty()) return size_t{0};
    const size_t stride = std::min<size_t>({people.size() / kPeoplePerWorker + 1,
                                            std::max(1U, std::thread::hardware_concurrency()), kMostWorkers});
    const DeferredFlushes deferred;
    std::vector<ChildWork> workers;
    for (size_t first = 1; first < stride; ++first) {
        workers.push_back(
            TRY(ChildWork::start([&] { return concat(furnish_share(context, people, first, stride)); })));
    }
    size_t failures = furnish_share(context, people, 0, stride);
    for (ChildWork& worker : workers) failures += parse_integer(TRY(std::move(worker).finish())).value_or(0);
    TRY(flush_homes(context.settings));
    return failures;
}

}  // namespace multiuser
