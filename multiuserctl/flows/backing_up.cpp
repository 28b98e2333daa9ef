#include "multiuserctl/flows/backing_up.h"

#include "common/base/paths.h"
#include "multiuserctl/archive/backup_reader.h"
#include "multiuserctl/archive/tree_reader.h"
#include "multiuserctl/features/table.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/state/snapshot.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

Result<Manifest> describe_user(const Index& index, const Account& account) {
    const UserId id = account.user.id;
    const std::string name(account.name.value());
    Manifest manifest{id};
    index.for_each<AppEntry>([&, installed = index.installed(id)](const AppEntry& app) {
        const auto package = PackageName::parse(app.package);
        if (package && is_app(app.id) && installed.has(app.bit)) manifest.packages.emplace(*package, app.id);
    });
    for (const auto& [place, state] : places_of(index, id)) {
        TRY(require_mounted(index, id, place));
        // The guest's home goes with each wipe.
        const std::string path = path_of_place(index, id, place);
        if (struct stat found = {};
            state == PlaceState::Plain && !account.user.is_guest() && lstat(path.c_str(), &found) != 0) {
            return fail_errno(path)
                .advise("put it back")
                .advise(
                    "if it is gone for good, a login of its account makes an empty one, and the next backup "
                    "should then go to a new file");
        }
        if (is_app(place) && !index.find<AppEntry>(place.value())) manifest.unnamed_apps.insert(place);
    }
    manifest.subordinate_uids = TRY(subordinate_range_of("subuid", name, account.uid()));
    manifest.subordinate_gids = TRY(subordinate_range_of("subgid", name, account.uid()));
    for (const auto& [member, group] : host_groups_by_member()) {
        if (member == name) manifest.groups.push_back(group);
    }
    return manifest;
}

Status write_records(BackupWriter& archive, const Settings& settings, const Manifest& manifest) {
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    TRY(archive.add_record(Manifest::kName, manifest.serialize()));
    TRY(archive.add_record(Manifest::kUserMember, TRY(files.read_user(manifest.user)).serialize()));
    if (auto password = TRY(files.read_password(manifest.user))) {
        TRY(archive.add_record(paths::kPassword,
                               Password{password->hash, password->changed_on_day}.serialize()));
    }
    const auto icon = TRY(if_present(files.users().read(concat(manifest.user, '/', paths::kIcon))));
    return icon ? archive.add_record(paths::kIcon, *icon) : Status();
}

Status write_homes(BackupWriter& backup, const Directory& homes, const TreeReading& reading) {
    for (const std::string& name : TRY(contents_of(homes))) {
        if (name.starts_with('.')) continue;
        const mode_t mode = TRY(homes.status(name)).st_mode;
        if (!S_ISDIR(mode) && !(S_ISLNK(mode) && is_name_of_home(name))) {
            note("left out ", homes.path_of(name), ": it is not a directory");
            continue;
        }
        if (!is_name_of_home(name)) {
            note(homes.path_of(name), " is backed up too, though it is no account's home");
        }
        backup.set_top(concat(Manifest::kHomes, '/', name));
        TRY(read_tree(TRY(open_home(homes, name)), backup, reading));
    }
    return {};
}

}  // namespace

// A backup takes none of this host's locks, because a slow pipe would hold them against every first login.
// Instead it checks at the end that the user is still the same.
Status add_user_to_backup(const Context& context, const UserFacts& user, BackupWriter& backup, int output,
                          IfChanged if_changed) {
    const HostClaim claim = TRY(HostClaim::take(context.settings.data_dir));
    const int64_t began_at = milliseconds_now();
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, user.id));
    Manifest manifest =
        TRY(describe_user(snapshot.index(), TRY(snapshot.account(concat('u', user.id, "_shell")))));
    const DataTree tree = TRY(DataTree::open_as_it_is(context.settings.data_dir));
    TRY(tree.open_passage(user.id));
    TRY(ask_features(&Feature::back_up, {snapshot.index(), tree, user, manifest}));
    const UserDirectories directories = TRY(UserDirectories::open(context.settings.data_dir, user));
    TRY(write_records(backup, context.settings, manifest));

    Progress progress(concat("backing up user ", user.id));
    size_t changes = 0;
    const auto name_change = [&](const std::string& path) {
        note(path, " changed while the backup was being made");
        ++changes;
    };
    const TreeReading reading{
        .progress = progress, .on_change = name_change, .began_at = began_at, .own_output = output};
    Status written = write_homes(backup, directories.homes, reading);
    backup.set_top(Manifest::kStorage);
    if (written) written = read_tree(directories.storage, backup, reading);
    // If the files went out of reach half way, that explains any failure to read them.
    TRY(require_files_in_reach(context.settings, user));
    if (!written) return written;

    const Snapshot now = TRY(Snapshot::fresh(context.settings, user.id));
    if (const auto still = now.live_user(user.id); !still || still->serial != user.serial) {
        return fail("user ", user.id, " was removed or wiped meanwhile");
    }
    if (changes > 0 && if_changed == IfChanged::Fail) {
        return fail(count_of(changes, "file"), " changed meanwhile, which --strict forbids")
            .advise("stop the user first, with: multiuserctl stop-user");
    }
    return {};
}

}  // namespace multiuser
