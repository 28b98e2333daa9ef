#include "multiuserctl/flows/keeping.h"

#include "common/os/clock.h"
#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/flows/stopping.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/edit_record.h"
#include "multiuserctl/tree/kept_files.h"
#include "multiuserctl/tree/leftovers.h"

namespace multiuser {
namespace {

Status note_traces(const DataTree& tree, const UserFacts& member, const UidSet& uids,
                   const std::string& label, XmlNode& notes) {
    const auto open_store = [&]() -> Result<Directory> {
        const Directory aside = TRY(tree.homes().ensure(kAside, kPrivateDirectory));
        Directory store = TRY(aside.ensure(spool_folder_of(member.id, member.serial), kPrivateDirectory));
        TRY(aside.sync());
        return store;
    };
    TraceKeeping keeping{uids, label, notes, open_store, copy_tree_exactly};
    return keep_traces(keeping);
}

Status note_apps_and_parent(const Family& family, const UserFacts& member, XmlNode& notes) {
    const Snapshot snapshot = TRY(Snapshot::fresh(family.settings(), member.id));
    const InstalledEntry installed = snapshot.index().installed(member.id);
    snapshot.index().for_each<AppEntry>([&](const AppEntry& app) {
        if (installed.has(app.bit)) {
            notes.append(XmlNode::element("app")).attributes = {{"id", concat(app.id)},
                                                                {"package", std::string(app.package)}};
        }
    });
    if (const auto parent = member.parent ? snapshot.index().user(*member.parent) : std::nullopt) {
        notes.set("parentSerial", concat(parent->serial));
    }
    return snapshot.intact();
}

Status write_kept_record(const Family& family, const UserFacts& member, const KeptUsers& kept,
                         const KeptName& name) {
    const DataTree& tree = *TRY(family.tree());
    TRY(halt_member(family, member));
    // With these made now, moving the directories needs no more room than a name.
    for (const Directory* top : {&tree.homes(), &tree.storage()}) TRY(top->ensure(kAside, kPrivateDirectory));
    TRY(kept.copy_from_registry(name));
    const UidSet uids = TRY(family.uids_of(member));
    XmlNode notes;
    TRY(note_apps_and_parent(family, member, notes));
    TRY(note_linked_homes(tree, uids, notes));
    TRY(ask_features(&Feature::keep, {family, member, notes}));
    TRY(note_traces(tree, member, uids, name.label(), notes));
    return kept.write_notes(name, notes);
}

Status make_whole_again(const Family& family, const UserFacts& member, uint64_t kept_at) {
    const RegistryFiles files = TRY(RegistryFiles::open(family.settings().data_dir));
    if (kept_at == 0 || TRY(files.read_user(member.id)).record.kept_at != kept_at) return {};
    TRY(KeptUsers(files).erase({member.id, kept_at}));
    if (const auto aside = TRY(family.tree())->homes().child(kAside)) {
        TRY(delete_tree(*aside, spool_folder_of(member.id, member.serial)));
    }
    return edit_record(family.settings(), member.id, [](UserRecord& user) {
        user.partial = user.keep_data = false;
        user.kept_at = 0;
    });
}

}  // namespace

Status write_kept_records(const Family& family) {
    const RegistryFiles files = TRY(RegistryFiles::open(family.settings().data_dir));
    const UserRecord head = TRY(files.read_user(family.user().id)).record;
    if (head.kept_at == 0) return {};
    const KeptUsers kept(files);
    for (const UserFacts& member : TRY(family.members())) {
        uint64_t kept_at = 0;
        // A profile that is partial already is being made, or is leaving in a removal of its own.
        TRY(edit_record(family.settings(), member.id, [&](UserRecord& user) {
            if (!user.partial) {
                user.partial = user.keep_data = true;
                user.kept_at = head.kept_at;
                user.exported_as = head.exported_as;
            }
            kept_at = user.kept_at;
        }));
        const KeptName name{member.id, kept_at};
        if (kept_at == 0) continue;
        if (!kept.has(name)) TRY(write_kept_record(family, member, kept, name));
        TRY(kept.read(name));
    }
    return {};
}

Error call_off_keeping(const Family& family, const Error& failure) {
    const auto go_back = [&]() -> Status {
        const uint64_t kept_at =
            TRY(TRY(RegistryFiles::open(family.settings().data_dir)).read_user(family.user().id))
                .record.kept_at;
        for (const UserFacts& member : TRY(family.members())) TRY(make_whole_again(family, member, kept_at));
        for (const UserFacts& member : TRY(family.members())) {
            if (state_of(member.id) == State::Stopping) TRY(halt_member(family, member));
        }
        return state_of(family.user().id) == State::Shutdown ? ask_features(&Feature::close_files, family)
                                                             : Status();
    };
    const Status undone = go_back();
    if (!undone) note(undone.error().message());
    return failure.advise(undone ? "the user was not removed" : "multiuserctl gc finishes the removal");
}

Status put_files_away(const Family& family, const UserFacts& member, const UidSet& uids) {
    const DataTree& tree = *TRY(family.tree());
    const RegistryFiles files = TRY(RegistryFiles::open(family.settings().data_dir));
    KeptName name{member.id, TRY(files.read_user(member.id)).record.kept_at};
    if (name.kept_at == 0) {
        // Only the files stay, so nothing holds the ids back from a next holder.
        XmlNode unused;
        TRY(close_leftovers_of_user(tree, concat(member.id), uids, Volumes::Kept));
        TRY(note_traces(tree, member, uids, "", unused));
        name.kept_at = milliseconds_now();
    } else {
        // Mail may have come since the record was written, if this removal was cut short.
        XmlNode notes = TRY(KeptUsers(files).read(name)).notes;
        TRY(note_traces(tree, member, uids, name.label(), notes));
        TRY(KeptUsers(files).write_notes(name, notes));
        TRY(reserve_kept_ranges(name.label(), notes));
        TRY(close_linked_homes(tree, uids));
    }
    TRY(ask_features(&Feature::unmount, tree, member));
    return keep_directories(tree, name, family.context().is_pruning ? log_line : print_notice);
}

Status delete_spool_copies(const DataTree& tree, const UserFacts& member,
                           const std::vector<std::string>& copies) {
    const std::string name = spool_folder_of(member.id, member.serial);
    const auto aside = TRY(if_present(tree.homes().child(kAside)));
    if (!aside || !aside->has(name)) return {};
    const Directory store = TRY(aside->child(name));
    for (const std::string& copy : copies) TRY(delete_tree(store, copy));
    // A later removal of this user would use the folder's name again.
    return aside->remove(name) ? Status()
                               : move_aside(*aside, name, tree.homes(), "these copies could not be put back");
}

Status copy_tree_exactly(const Directory& from, const Directory& to) {
    const auto same_id = [](uint32_t id) { return id; };
    return copy_and_compare(from, to, {same_id, same_id, 0, true}, milliseconds_now());
}

}  // namespace multiuser
