#include "multiuserctl/flows/export_settling.h"

#include "common/os/clock.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/directories.h"
#include "multiuserctl/flows/export_record.h"
#include "multiuserctl/flows/removal.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/registry/edit_record.h"
#include "multiuserctl/tree/android_leftovers.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

LocalAccount account_of(const ExportRecord& record) {
    return {.name = record.name, .uid = record.uid, .gid = record.uid, .group_name = record.name};
}

Status undo_export(const ExportRecord& record) {
    TRY(account_of(record).remove_shadow_and_group(record.name));
    const auto homes = TRY(if_present(Directory::open_trusted(kLocalHomes)));
    return homes ? delete_tree(*homes, record.workshop()) : Status();
}

Status put_home_in_place(const ExportRecord& record) {
    const Directory homes = TRY(Directory::open_trusted(kLocalHomes));
    const auto workshop = TRY(if_present(homes.trusted_child(record.workshop())));
    if (workshop && workshop->has("home")) {
        if (const auto link = homes.read_link(record.name); link && *link == record.link) {
            TRY(homes.remove(record.name));
        }
        if (homes.has(record.name)) {
            return fail(record.home(), " is in the way of the new home, which is in ", workshop->path())
                .advise("move it away");
        }
        TRY(workshop->move("home", homes, record.name));
        TRY(homes.sync());
        label_by_policy(record.home());
    }
    // With /home unmounted, the user must stay as it is.
    if (!homes.has(record.name)) {
        return fail("the new home, ", record.home(), ", is missing").advise("mount its disk, or put it back");
    }
    return homes.remove(record.workshop());
}

// With its login name gone, the user's removal leaves alone all that the host keeps under that name.
Status mark_exported(const Family& family, const ExportRecord& record) {
    return edit_record(family.settings(), record.user, [&](UserRecord& user) {
        if (!user.exported_as.empty()) return;
        user.login.reset();
        user.exported_as = record.name;
        user.partial = user.keep_data = true;
        user.kept_at = milliseconds_now();
    });
}

// What is behind a link, on a volume, out of reach or not in the copy stays, and is kept with the apps'
// files.
Status delete_originals(const Family& family, const ExportRecord& record) {
    if (!require_files_in_reach(family.settings(), family.user())) return {};
    const DataTree& tree = *TRY(family.tree());
    const auto delete_copied = [&](const Result<Directory>& original,
                                   const Result<Directory>& copy) -> Status {
        if (!original || !copy || !reason_to_leave(*original).empty()) return {};
        const Ownership before = Ownership::of(TRY(original->status()));
        // What stays must be as it was for undo-remove. Nobody can reach it once it has been moved aside.
        return TRY(delete_old_home(*original, *copy, record.copied_at)) ? Status() : original->own(before);
    };
    const auto home = TRY(Directory::open_trusted(kLocalHomes)).child(record.name);
    TRY(delete_copied(tree.homes().child(concat(record.user, "/home")), home));
    return delete_copied(tree.storage().child(concat(record.user)),
                         home ? home->child(record.storage_folder) : home.error());
}

Result<bool> is_anything_left(const Family& family) {
    const DataTree& tree = *TRY(family.tree());
    const UserId id = family.user().id;
    if (TRY(family.members()).size() > 1 || tree.storage().has(concat(id))) return true;
    // A profile that was kept earlier needs its parent, and perhaps its parent's key, to come back.
    const RegistryFiles files = TRY(RegistryFiles::open(tree.data_dir()));
    if (!TRY(KeptUsers(files).profiles_of(family.user())).empty()) return true;
    if (TRY(users_with_android_leftovers(tree.data_dir())).contains(id)) return true;
    const auto homes = TRY(if_present(tree.homes().child(concat(id))));
    if (!homes) return false;
    auto names = TRY(contents_of(*homes));
    std::erase(names, kSerialFile);
    return !names.empty() || TRY(has_jobs_or_mail(TRY(family.uids_of(family.user()))));
}

Status hand_over(const Family& family, const ExportRecord& record) {
    const uint32_t old_uid = uid_of(record.user, kShell);
    TRY(put_home_in_place(record));
    TRY(mark_exported(family, record));
    for (const UserFacts& member : TRY(family.members())) TRY(halt_member(family, member));
    const Succession succession{old_uid, old_uid, record.uid};
    TRY(give_spools(record.name, succession));
    TRY(give_temporary_files(succession));
    TRY(account_of(record).take_ranges_of(old_uid));
    return delete_originals(family, record);
}

// If the user is ever brought back for its apps, its home and storage must not seem to have been lost.
Status leave_no_gaps(const Family& family) {
    if (!require_files_in_reach(family.settings(), family.user())) return {};
    const UserDirectories directories = TRY(make_directories(*TRY(family.tree()), family.user()));
    if (directories.homes.has("home")) return {};
    return edit_record(family.settings(), family.user().id,
                       [](UserRecord& user) { user.places.erase(kShell); });
}

// With nothing to keep, the user is removed as any other is.
Status keep_nothing(const Family& family) {
    return edit_record(family.settings(), family.user().id, [](UserRecord& user) {
        user.keep_data = false;
        user.kept_at = 0;
    });
}

}  // namespace

Result<std::vector<KeptName>> settle_export(Family& family) {
    const UserId id = family.user().id;
    const RegistryFiles files = TRY(RegistryFiles::open(family.settings().data_dir));
    const std::string task = task_for(kExportingTask, id);
    const auto entry = TRY(Journal(files).read(task));
    std::vector<KeptName> kept;
    if (!entry) return kept;
    const ExportRecord record = TRY(ExportRecord::from_entry(*entry).within("the journal's entry ", task));
    const auto local = TRY(LocalAccount::find(record.name));
    const bool has_account = local && local->uid == record.uid && local->home == record.home();
    if (!has_account && TRY(files.read_user(id)).record.exported_as.empty()) {
        TRY(undo_export(record));
        TRY(Journal(files).end(task));
        return kept;
    }
    // If root has deleted the new account since, the person's own files may be the only ones.
    if (has_account) TRY(hand_over(family, record));
    if (has_account) TRY(TRY(is_anything_left(family)) ? leave_no_gaps(family) : keep_nothing(family));
    TRY(Journal(files).end(task));
    const uint64_t kept_at = TRY(files.read_user(id)).record.kept_at;
    for (const UserFacts& member : TRY(family.members())) {
        if (kept_at != 0) kept.push_back({member.id, kept_at});
    }
    TRY(remove_family(family));
    return kept;
}

}  // namespace multiuser
