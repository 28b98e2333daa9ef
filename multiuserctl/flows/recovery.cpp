#include "multiuserctl/flows/recovery.h"

#include <algorithm>

#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/creation.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/export_settling.h"
#include "multiuserctl/flows/import_settling.h"
#include "multiuserctl/flows/packages.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/flows/removed_users.h"
#include "multiuserctl/flows/renaming.h"
#include "multiuserctl/flows/starting.h"
#include "multiuserctl/flows/wiping.h"
#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/state/current_user.h"
#include "multiuserctl/state/family.h"
#include "multiuserctl/state/journal.h"
#include "multiuserctl/tree/android_leftovers.h"

namespace multiuser {
namespace {

// Why the user should no longer exist, or nothing.
Result<std::string_view> reason_to_remove(const UserFacts& user) {
    if (user.id == kOwner || user.id == current_user()) return "";
    if (user.partial && TRY(is_being_filled(user.id))) return "";
    if (user.partial) return "its creation or removal was cut short";
    if (user.guest_to_remove) return "it is a guest marked for removal";
    if (!user.is_ephemeral()) return "";
    const UserRuntime runtime = TRY(UserRuntime::open(user.id));
    if (!runtime.has_state()) return "it is ephemeral, and from an earlier boot";
    return last_login_of(user.id) != 0 && !TRY(has_open_login(user.id))
               ? "it is ephemeral, and its last login has ended"
               : "";
}

bool is_in_transition(UserId id) {
    const State state = state_of(id);
    return state == State::Booting || state == State::Stopping;
}

Status remove_if_due(Family& family) {
    const UserFacts& user = family.user();
    if (TRY(reason_to_remove(user)).empty()) return {};
    return user.partial || user.guest_to_remove || TRY(family.claim_idle()) ? remove_family(family)
                                                                            : Status();
}

Status settle_state(Family& family) {
    const UserId id = family.user().id;
    if (!is_in_transition(id)) return {};
    return id != current_user() && TRY(family.claim_idle()) ? stop_family(family) : start_locked_user(family);
}

Status mend_directories(Family& family) {
    // For a guest, missing directories are what says that a wipe is unfinished.
    if (!family.user().partial && !TRY(is_wipe_due(family))) TRY(prepare_directories(family, family.user()));
    return {};
}

class ChoreFinder {
public:
    ChoreFinder(Context& context, const Registry& registry, const DataTree& tree)
        : context_(context), registry_(registry), journal_(registry.files()), tree_(tree) {}

    Result<std::vector<Chore>> find() && {
        TRY(find_trash());
        for (const KeptName& name : TRY(KeptUsers(registry_.files()).names_being_purged())) {
            chores_.push_back(
                {"finish purging the removed user " + name.label(),
                 [&settings = context_.settings, name] { return finish_purging(settings, name); }});
        }
        if (journal_.has(kRenamingTask)) {
            add_locked("finish changing a login name",
                       [](Registry& registry, const DataTree&) { return finish_renaming(registry); });
        }
        for (const UserId id : TRY(journal_.users_with(kImportingTask))) {
            if (!registry_.catalog().list.ids.contains(id) || TRY(is_being_filled(id))) continue;
            add_for_user(concat("finish or undo the import of user ", id), id,
                         [&context = context_](Family& family) { return settle_import(context, family); });
        }
        for (const UserId id : TRY(journal_.users_with(kExportingTask))) {
            if (!registry_.catalog().list.ids.contains(id)) continue;
            add_for_user(concat("finish or undo the export of user ", id), id, [](Family& family) -> Status {
                TRY(settle_export(family));
                return {};
            });
        }
        for (const auto& [id, user] : registry_.catalog().users) TRY(find_for_user(user));
        TRY(find_unlisted());
        find_unused_packages();
        if (!TRY(are_reserved(TRY(registry_.reservations())))) {
            add_locked("bring the reservations in /etc/subuid and /etc/subgid up to date",
                       [](Registry& registry, const DataTree&) -> Status {
                           return reserve_exactly(TRY(registry.reservations()));
                       });
            chores_.back().destroys = false;
        }
        return std::move(chores_);
    }

private:
    void add_for_user(std::string description, UserId id, const std::function<Status(Family&)>& step) {
        chores_.push_back({std::move(description), [&context = context_, id, step]() -> Status {
                               auto family = Family::lock(context, id);
                               if (!family) {
                                   return family.error().is(ErrorKind::NoSuchUser) ? Status()
                                                                                   : family.error();
                               }
                               return step(*family);
                           }});
    }

    void add_locked(std::string description, const std::function<Status(Registry&, const DataTree&)>& step) {
        chores_.push_back({std::move(description), [&settings = context_.settings, step]() -> Status {
                               Registry registry = TRY(Registry::open(settings));
                               return step(registry, TRY(DataTree::open(settings.data_dir)));
                           }});
    }

    Status find_for_user(const UserFacts& user) {
        const UserId id = user.id;
        // An export's own chore decides what becomes of the user.
        if (journal_.has(task_for(kExportingTask, id))) return {};
        // An import's own chore decides what becomes of its copy.
        if (user.partial && (TRY(is_being_filled(id)) || journal_.has(task_for(kImportingTask, id)))) {
            return {};
        }
        if (const auto reason = TRY(reason_to_remove(user)); !reason.empty()) {
            add_for_user(concat("remove user ", id, ": ", reason), id, remove_if_due);
        } else if (TRY(is_used_guest(tree_, user, context_.settings)) && !TRY(has_open_login(id))) {
            add_for_user(concat("wipe the guest, user ", id), id,
                         [](Family& family) { return wipe_if_due(family); });
        } else if (const auto ready = UserDirectories::open(context_.settings.data_dir, user); !ready) {
            add_for_user(concat("mend user ", id, "'s directories: ", ready.error().message()), id,
                         mend_directories);
            chores_.back().destroys = false;
        }
        std::vector<UserChore> of_features;
        TRY(ask_features(&Feature::find_chores, tree_, user, of_features));
        for (const UserChore& chore : of_features) add_for_user(chore.description, id, chore.perform);
        if (is_in_transition(id)) {
            add_for_user(concat("finish starting or stopping user ", id), id, settle_state);
        }
        return {};
    }

    Status find_trash() {
        for (const Directory* top : {&tree_.storage(), &tree_.homes()}) {
            const auto trash = TRY(if_present(top->child(kTrash)));
            if (!trash) continue;
            for (const std::string& name : TRY(trash->list())) {
                chores_.push_back(
                    {"delete " + trash->path_of(name), [path = trash->path(), name]() -> Status {
                         return delete_tree(TRY(Directory::open_trusted(path)), name);
                     }});
            }
        }
        return {};
    }

    // An uninstall that was cut short leaves a home, and running it again needs the package's name.
    void find_unused_packages() {
        const Catalog& catalog = registry_.catalog();
        for (const Package& package : unused_packages(catalog)) {
            const auto has_home = [&](UserId id) {
                return tree_.owner_of_home(id, package.name.value()).has_value();
            };
            if (std::ranges::any_of(catalog.list.ids, has_home)) continue;
            add_locked(
                concat("free app id ", package.id, ": nobody has ", package.name),
                [name = package.name](Registry& registry, const DataTree&) -> Status {
                    if (std::ranges::count(unused_packages(registry.catalog()), name, &Package::name) > 0) {
                        TRY(registry.unregister_package(name));
                    }
                    return registry.publish();
                });
        }
    }

    Status find_unlisted() {
        std::set<UserId> unlisted = TRY(users_with_android_leftovers(context_.settings.data_dir));
        std::erase_if(unlisted, [&](UserId id) { return registry_.catalog().list.ids.contains(id); });
        for (const Directory* top : {&tree_.homes(), &tree_.storage(), &registry_.files().users()}) {
            for (const std::string& name : TRY(top->list())) {
                const auto id = UserId::parse(name) ? UserId::parse(name) : user_of_file(name);
                // A volume may be waiting for its user, and cannot be moved in any case.
                if (id && !registry_.catalog().list.ids.contains(*id) && !top->is_mount_root(name)) {
                    unlisted.insert(*id);
                }
            }
        }
        std::set<UserId> with_tasks = TRY(journal_.users_with(kImportingTask));
        for (const auto& [id, task] : TRY(journal_.tasks_by_user())) with_tasks.insert(id);
        for (const UserId id : with_tasks) {
            if (!registry_.catalog().list.ids.contains(id)) unlisted.insert(id);
        }
        for (const UserId id : unlisted) {
            add_locked(concat("clear away what is left of user ", id, ", which is not listed"),
                       [id](Registry& registry, const DataTree& tree) -> Status {
                           // The id's UIDs have had a holder, though we did not remove it.
                           if (!registry.catalog().list.ids.contains(id)) {
                               Retired retired = TRY(registry.retired());
                               retired.add(id);
                               TRY(retired.write(registry.files()));
                           }
                           return clear_unlisted(registry, tree, id);
                       });
        }
        return {};
    }

    Context& context_;
    const Registry& registry_;
    const Journal journal_;
    const DataTree& tree_;
    std::vector<Chore> chores_;
};

}  // namespace

Status clear_unlisted(const Registry& registry, const DataTree& tree, UserId id) {
    if (registry.catalog().list.ids.contains(id)) return {};
    constexpr std::string_view kReason = "it belongs to no listed user";
    const bool had_files = tree.homes().has(concat(id)) || tree.storage().has(concat(id));
    TRY(tree.set_aside(id, kReason));
    const RegistryFiles& files = registry.files();
    const std::string import = task_for(kImportingTask, id);
    for (const auto& [user, task] : TRY(Journal(files).tasks_by_user())) {
        if (user == id && task != import) TRY(Journal(files).reject(task, kReason));
    }
    // A roster writes its new people's records, then lists them, and only then makes their directories.
    if (const auto file = files.read_user(id);
        file && (file->record.partial || (file->record.made_by_roster && !had_files))) {
        TRY(Journal(files).end(import));
        return files.delete_user(id);
    }
    TRY(Journal(files).reject(import, kReason));
    // An empty directory is all that a creation leaves if it is cut short before its first file.
    if (!files.users().remove(concat(id))) TRY(move_aside(files.users(), concat(id), files.users(), kReason));
    return move_aside(files.users(), concat(id, ".xml"), files.users(), kReason);
}

Status perform_chores(const std::vector<Chore>& chores,
                      const std::function<void(const std::string&)>& on_done) {
    size_t failures = 0;
    for (const Chore& chore : chores) {
        if (const Status done = chore.perform()) {
            on_done(chore.description);
        } else {
            note("cannot ", chore.description, ": ", done.error().message());
            ++failures;
        }
    }
    return failures == 0
               ? Status()
               : fail(count_of(failures, "step"), " failed").advise("mend the cause and run it again");
}

Result<std::vector<Chore>> find_chores(Context& context) {
    const Registry registry = TRY(Registry::open(context.settings));
    const DataTree tree = TRY(DataTree::open(context.settings.data_dir));
    return ChoreFinder(context, registry, tree).find();
}

Result<std::vector<Chore>> preview_chores(Context& context) {
    const Registry registry = TRY(Registry::open(context.settings));
    const DataTree tree = TRY(DataTree::open_as_it_is(context.settings.data_dir));
    return ChoreFinder(context, registry, tree).find();
}

}  // namespace multiuser
