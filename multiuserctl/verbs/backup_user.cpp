#include <fcntl.h>

#include "common/base/paths.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/archive/pax.h"
#include "multiuserctl/archive/tree_reader.h"
#include "multiuserctl/lifecycle/family.h"
#include "multiuserctl/store/registry_files.h"
#include "multiuserctl/store/user_key.h"
#include "multiuserctl/store/volumes.h"
#include "multiuserctl/verbs/lookup.h"
#include "multiuserctl/verbs/verbs.h"

namespace multiuser {
namespace {

Result<Manifest> describe_user(const Index& index, const Account& account) {
    const UserId id = account.user.id;
    const std::string name(account.name.value());
    Manifest manifest{id};
    index.for_each<AppEntry>([&, installed = index.installed(id)](const AppEntry& app) {
        const auto package = PackageName::parse(app.package);
        if (package && is_app(app.id) && installed.has(app.bit)) manifest.packages.emplace(*package, app.id);
        if (const auto box = package ? index.find<BoxEntry>(uid_of(id, app.id)) : std::nullopt) {
            manifest.boxes.emplace(*package, box->permissions);
        }
    });
    for (const auto& [place, state] : places_of(index, id)) {
        TRY(require_mounted(index, id, place));
        if (is_app(place) && !index.find<AppEntry>(place.value())) manifest.unnamed_apps.insert(place);
    }
    manifest.subordinate_uids = TRY(subordinate_range_of("subuid", name, account.uid()));
    manifest.subordinate_gids = TRY(subordinate_range_of("subgid", name, account.uid()));
    for (const auto& [member, group] : host_groups_by_member()) {
        if (member == name) manifest.groups.push_back(group);
    }
    return manifest;
}

Status write_records(PaxWriter& archive, const Settings& settings, const Manifest& manifest) {
    const RegistryFiles files = TRY(RegistryFiles::open(settings.data_dir));
    TRY(archive.add_private_file(Manifest::kName, manifest.serialize()));
    TRY(archive.add_private_file(Manifest::kUserMember, TRY(files.read_user(manifest.user)).serialize()));
    if (auto password = TRY(files.read_password(manifest.user))) {
        password->sealed_key.clear();
        TRY(archive.add_private_file(paths::kPassword, password->serialize()));
    }
    const auto icon = TRY(if_present(files.users().read(concat(manifest.user, '/', paths::kIcon))));
    return icon ? archive.add_private_file(paths::kIcon, *icon) : Status();
}

// It takes no lock, which a slow pipe would hold against every first login. Instead it looks again at the
// end.
Status write_backup(const Context& context, const UserFacts& user, int output) {
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings, user.id));
    const Manifest manifest =
        TRY(describe_user(snapshot.index(), TRY(snapshot.account(concat('u', user.id, "_shell")))));
    const DataTree tree = TRY(DataTree::open_as_it_is(context.settings.data_dir));
    TRY(tree.open_passage(user.id));
    const UserDirectories directories = TRY(UserDirectories::open(context.settings.data_dir, user));
    const auto archive = TRY(PaxWriter::open(output));
    TRY(write_records(*archive, context.settings, manifest));

    Progress progress(concat("backing up user ", user.id));
    for (const std::string& name : TRY(contents_of(directories.homes))) {
        const struct stat entry = TRY(directories.homes.status(name));
        if (name.starts_with('.')) continue;
        if (!S_ISDIR(entry.st_mode) && !S_ISLNK(entry.st_mode)) {
            note("left out ", directories.homes.path_of(name), ": it is no home");
            continue;
        }
        archive->set_top(concat(Manifest::kHomes, '/', name));
        TRY(read_tree(TRY(open_home(directories.homes, name)), *archive, progress, output));
    }
    archive->set_top(Manifest::kStorage);
    TRY(read_tree(directories.storage, *archive, progress, output));

    const Snapshot now = TRY(Snapshot::fresh(context.settings, user.id));
    if (const auto still = now.live_user(user.id); !still || still->serial != user.serial) {
        return fail("user ", user.id, " was removed or wiped meanwhile");
    }
    // Its names would have been gibberish from then on.
    TRY(require_unlocked(context.settings.data_dir, user));
    return archive->finish();
}

// It takes the name only once it is whole.
Status write_backup_file(const Context& context, const UserFacts& user, const std::string& path) {
    const std::string name(paths::base_name(path));
    const Directory directory = TRY(Directory::open(concat(paths::parent_of(path), '.')));
    if (const auto there = directory.status(name); there && !S_ISREG(there->st_mode)) {
        return fail(path, " is not a plain file; name one, or write to standard output with -");
    }
    const std::string unfinished = concat('.', name, Directory::kUnfinishedSuffix);
    TRY(directory.remove(unfinished));
    const Fd file(openat(directory.fd(), unfinished.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    if (!file) return fail_errno(path);
    Status written = write_backup(context, user, file.get());
    if (written && fsync(file.get()) != 0) written = fail_errno("cannot flush");
    if (written) written = directory.move(unfinished, directory, name);
    if (written) return directory.sync();
    static_cast<void>(directory.remove(unfinished));
    return written.error().within(path, " was not written");
}

}  // namespace

Status verbs::backup_user(Context& context, const Arguments& arguments) {
    const UserFacts user = TRY(find_fresh_user(context, arguments["USER"]));
    const Snapshot snapshot = TRY(Snapshot::fresh(context.settings));
    if (snapshot.is_attached()) return fail("an attached tree is Android's to back up");
    if (user.id == kOwner) {
        return fail("user 0 belongs to this host; back it up with the whole data directory");
    }
    TRY(require_unlocked(context.settings.data_dir, user));
    if (user.is_encrypted()) note("the backup is not encrypted, though user ", user.id, " is");
    if (TRY(has_open_login(user.id))) {
        note("user ", user.id, " is logged in, so a file may be caught half written",
             user.is_ephemeral() ? "" : "; stop-user avoids that");
    }
    for (const UserFacts& member : snapshot.with_profiles(user)) {
        if (member.id != user.id) note("its profile, user ", member.id, ", needs a backup of its own");
    }

    const std::string& path = arguments["FILE"];
    if (path != "-") {
        TRY(write_backup_file(context, user, path));
        say("Success: backed up user ", user.id);
        return {};
    }
    if (isatty(STDOUT_FILENO)) {
        return wrong_usage("standard output is a terminal; name a file, or use a pipe");
    }
    // It holds the password's hash, and the shell has made the file by the umask.
    if (struct stat output = {}; fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode)) {
        fchmod(STDOUT_FILENO, 0600);
    }
    return write_backup(context, user, STDOUT_FILENO);
}

}  // namespace multiuser
