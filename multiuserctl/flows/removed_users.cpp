#include "multiuserctl/flows/removed_users.h"

#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"
#include "multiuserctl/tree/kept_files.h"
#include "multiuserctl/tree/leftovers.h"

namespace multiuser {
namespace {

// An earlier release moved a user's homes and its storage one after the other, and named each by that moment.
constexpr uint64_t kSameRemovalMilliseconds = 10000;

Result<std::set<KeptName>> labelled_directories(const Directory& top) {
    std::set<KeptName> names;
    const auto aside = TRY(if_present(top.child(kAside)));
    for (const std::string& label : aside ? TRY(aside->list()) : std::vector<std::string>()) {
        if (const auto name = KeptName::parse(label); name && aside && aside->child(label)) {
            names.insert(*name);
        }
    }
    return names;
}

std::optional<Serial> serial_on_kept_homes(const DataTree& tree, const KeptName& name) {
    const auto homes = tree.homes().child(concat(kAside, '/', name.label()));
    const auto stamp = homes ? read_serial_stamp(*homes) : homes.error();
    return stamp ? Serial::from(parse_integer(*stamp)) : std::nullopt;
}

// Copies of spools are named like "studio.mail".
std::string login_in_spools(const DataTree& tree, UserId id, Serial serial) {
    const auto store = tree.homes().child(concat(kAside, '/', spool_folder_of(id, serial)));
    const auto copies = store ? store->list() : store.error();
    for (const std::string& copy : copies ? *copies : std::vector<std::string>()) {
        if (const auto login = LoginName::parse(copy.substr(0, copy.rfind('.')))) return login->value();
    }
    return "";
}

RemovedUser describe_kept(const KeptUsers& kept, const DataTree& tree, const KeptName& name) {
    RemovedUser removed{.name = name, .has_record = true};
    if (auto record = kept.read_record(name)) {
        const auto& login = record->login;
        removed.login = login ? login->value() : record->parent ? "" : record->exported_as;
        removed.record = record.take();
    } else {
        note(record.error().message());
    }
    removed.paths =
        kept_paths(tree, name, removed.record ? removed.record->serial : serial_on_kept_homes(tree, name));
    return removed;
}

void mark_orphans(const RegistryFiles& files, std::vector<RemovedUser>& all) {
    for (RemovedUser& profile : all) {
        const auto parent = profile.record ? profile.record->parent : std::nullopt;
        const auto kept = parent ? KeptUsers(files).read(profile.name) : Error{};
        if (!parent || !kept) continue;
        // A parent whose record is damaged may yet be mended.
        const auto may_be_parent = [&](const RemovedUser& other) {
            return other.name.id == parent && (!other.record || kept->is_profile_of(*other.record));
        };
        const auto listed = files.read_user(*parent);
        profile.is_orphan = (listed ? !kept->is_profile_of(listed->record) : listed.is_missing()) &&
                            std::ranges::none_of(all, may_be_parent);
    }
}

// `spoken_for` holds spool folders that belong to a record, and so not to an older folder of the same user.
Status add_bare_folders(const DataTree& tree, const std::set<KeptName>& recorded,
                        const std::set<std::string>& spoken_for, std::vector<RemovedUser>& all) {
    std::set<KeptName> storage = TRY(labelled_directories(tree.storage()));
    std::erase_if(storage, [&](const KeptName& name) { return recorded.contains(name); });
    for (const KeptName& name : TRY(labelled_directories(tree.homes()))) {
        if (recorded.contains(name)) continue;
        auto serial = serial_on_kept_homes(tree, name);
        if (serial && spoken_for.contains(spool_folder_of(name.id, *serial))) serial.reset();
        RemovedUser removed{.name = name,
                            .login = serial ? login_in_spools(tree, name.id, *serial) : "",
                            .paths = kept_paths(tree, name, serial)};
        const auto later = storage.upper_bound(name);
        const auto twin = later == storage.begin() ? storage.end() : std::prev(later);
        if (twin != storage.end() && twin->id == name.id &&
            name.kept_at - twin->kept_at < kSameRemovalMilliseconds) {
            if (*twin != name) {
                removed.paths.push_back(tree.storage().path_of(concat(kAside, '/', twin->label())));
            }
            storage.erase(twin);
        }
        all.push_back(std::move(removed));
    }
    for (const KeptName& name : storage) {
        all.push_back({.name = name, .paths = kept_paths(tree, name, std::nullopt)});
    }
    return {};
}

Status take_files_elsewhere(const DataTree& tree, const KeptName& name) {
    return close_leftovers_of_user(tree, concat(kAside, '/', name.label()), TRY(UidSet::of_user(name.id)),
                                   Volumes::Kept);
}

Status delete_kept_paths(const std::vector<std::string>& paths) {
    // The homes go last, because their serial tells which spool folder is theirs.
    for (auto path = paths.rbegin(); path != paths.rend(); ++path) {
        TRY(delete_tree(TRY(Directory::open_trusted(std::string(paths::parent_of(*path)))),
                        std::string(paths::base_name(*path))));
    }
    return {};
}

// The caller holds the lock for the id.
Status delete_marked_user(const Settings& settings, const KeptName& name) {
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    const DataTree tree = TRY(DataTree::open(settings.data_dir));
    const auto record = KeptUsers(files).read_record(name);
    // Under a listed id, files elsewhere with its UIDs are the present holder's.
    if (!TRY(files.read_list()).ids.contains(name.id)) TRY(take_files_elsewhere(tree, name));
    TRY(delete_kept_paths(
        kept_paths(tree, name, record ? record->serial : serial_on_kept_homes(tree, name))));
    TRY(KeptUsers(files).erase(name));
    log_line(concat("purged the removed user ", name.label(),
                    record && record->login ? concat(" (", record->account_name(), ')') : ""));
    const Registry registry = TRY(Registry::open(settings, Reading::Minimum));
    return reserve_exactly(TRY(registry.reservations()));
}

}  // namespace

Result<std::vector<RemovedUser>> find_removed_users(const RegistryFiles& files, const DataTree& tree) {
    const KeptUsers kept(files);
    std::vector<RemovedUser> all;
    std::set<KeptName> recorded = TRY(kept.names());
    std::set<std::string> spoken_for;
    for (const KeptName& name : recorded) {
        all.push_back(describe_kept(kept, tree, name));
        if (const auto& record = all.back().record) {
            spoken_for.insert(spool_folder_of(name.id, record->serial));
        }
    }
    mark_orphans(files, all);
    recorded.merge(TRY(kept.names_being_purged()));
    TRY(add_bare_folders(tree, recorded, spoken_for, all));
    std::ranges::sort(all, {}, [](const RemovedUser& user) {
        return std::tuple(user.name.kept_at, user.record && user.record->parent, user.name.id);
    });
    return all;
}

Result<RemovedUser> choose_removed_user(const std::vector<RemovedUser>& all, const std::string& word) {
    std::vector<RemovedUser> matches;
    std::vector<std::string> labels;
    for (const RemovedUser& user : all) {
        const bool has_login =
            !word.empty() && (user.login == word || word == concat('u', user.name.id, "_shell"));
        if (!has_login && UserId::parse(word) != user.name.id && word != user.name.label()) continue;
        matches.push_back(user);
        labels.push_back(user.name.label());
    }
    if (matches.size() == 1) return matches.front();
    if (matches.empty()) {
        return fail("no removed user \"", word, "\" is kept").advise("see: multiuserctl list removed");
    }
    return fail('"', word, "\" stands for ", matches.size(), " removed users")
        .advise("name one by its label in multiuserctl list removed: ", join(labels, " or "));
}

std::vector<RemovedUser> profiles_kept_with(const std::vector<RemovedUser>& all, const RemovedUser& parent) {
    std::vector<RemovedUser> profiles;
    std::ranges::copy_if(all, std::back_inserter(profiles), [&](const RemovedUser& user) {
        return user.record && user.record->parent == parent.name.id &&
               user.name.kept_at == parent.name.kept_at;
    });
    return profiles;
}

Result<Lock> lock_removed_user(UserId id) {
    auto lock = TRY(Lock::try_for_filling(id));
    if (!lock) return fail("another command is working on user ", id).advise("try again when it has ended");
    return std::move(*lock);
}

Status purge_removed_user(const Settings& settings, const RemovedUser& removed) {
    const Lock lock = TRY(lock_removed_user(removed.name.id));
    const HostClaim claim = TRY(HostClaim::take(settings.data_dir));
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    if (const auto listed = files.read_user(removed.name.id);
        listed && listed->record.kept_at == removed.name.kept_at) {
        return fail("the removal of user ", removed.name.id, " is unfinished")
            .advise("first run: multiuserctl gc");
    }
    if (!removed.has_record) return delete_kept_paths(removed.paths);
    TRY(KeptUsers(files).begin_purging(removed.name));
    const Status deleted = delete_marked_user(settings, removed.name);
    return deleted ? deleted : deleted.error().advise("multiuserctl gc deletes the rest");
}

Status finish_purging(const Settings& settings, const KeptName& name) {
    const auto lock = TRY(Lock::try_for_filling(name.id));
    return lock ? delete_marked_user(settings, name) : Status();
}

Status surrender_kept_id(const RegistryFiles& files, const DataTree& tree, UserId id) {
    for (const KeptName& name : TRY(KeptUsers(files).names())) {
        if (name.id != id) continue;
        note("user id ", id, " is that of the removed user ", name.label(),
             ", which undo-remove cannot bring back while the id is in use");
        TRY(KeptUsers(files).mark_id_taken(name));
        TRY(take_files_elsewhere(tree, name));
    }
    return {};
}

}  // namespace multiuser
