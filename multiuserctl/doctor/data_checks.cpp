// Checks of the index and the data directory.
#include <sys/statvfs.h>

#include "common/base/paths.h"
#include "common/index/index.h"
#include "common/index/mapping.h"
#include "common/os/id_map.h"
#include "multiuserctl/doctor/doctor.h"
#include "multiuserctl/doctor/ownership.h"
#include "multiuserctl/flows/recovery.h"
#include "multiuserctl/flows/removed_users.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/disk_use.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

constexpr const char* kRepair = "multiuserctl doctor --repair";

Status try_mapping(const Directory& storage) {
    const IdSwap any{kMediaRw.value(), kFirstApp};
    return swap_ids(TRY(clone_mount(storage)), any, any);
}

}  // namespace

Status check_index(const Examination& examination) {
    const Catalog& catalog = *examination.catalog;
    if (Mapping(paths::kIndex).bytes() != TRY(compile_index(catalog, examination.context.settings))) {
        examination.problem(concat(paths::kIndex, " is missing, damaged or older than the registry"),
                            "multiuserctl sync");
    }
    if (catalog.attached_tree) return {};
    const Mapping private_file(paths::kSecrets);
    const Index secrets(private_file.bytes());
    secrets.for_each<SecretEntry>([](const SecretEntry&) {});
    struct stat file = {};
    if (secrets.damaged() || stat(paths::kSecrets, &file) != 0 || (file.st_mode & S_IRWXO)) {
        examination.problem(concat(paths::kSecrets, " is missing, damaged or open to others"),
                            "multiuserctl sync");
    }
    return {};
}

Status check_disks(const Examination& examination) {
    const std::string& data_dir = examination.context.settings.data_dir;
    std::vector<std::string> places{data_dir + "/system", data_dir + "/user", data_dir + "/media",
                                    paths::kPublishedDir, paths::kRunDir,     "/etc"};
    if (examination.catalog && !examination.catalog->attached_tree) {
        const std::string bytes = TRY(compile_index(*examination.catalog, examination.context.settings));
        const Index index(bytes);
        for (const auto& [id, user] : examination.catalog->users) {
            for (const auto& [place, state] : user.places) {
                if (state != PlaceState::Mounted) continue;
                if (const Status mounted = require_mounted(index, id, place); !mounted) {
                    examination.problem(mounted.error().cause, mounted.error().advice);
                }
                places.push_back(path_of_place(index, id, place));
            }
        }
    }
    std::set<dev_t> seen;
    for (const std::string& path : places) {
        const auto directory = Directory::open(path);
        struct statvfs disk = {};
        if (!directory || directory->has_room() || fstatvfs(directory->fd(), &disk) != 0 ||
            (disk.f_flag & ST_RDONLY) || !seen.insert(TRY(directory->status()).st_dev).second) {
            continue;
        }
        examination.problem(
            concat("the disk that holds ", path, " is full: ", disk.f_bavail * disk.f_frsize / 1024,
                   " KiB and ", disk.f_favail, " inodes are free"),
            "make room there; disable-user, stop-user and remove-user still work");
    }
    return {};
}

Status check_permissions(const Examination& examination) {
    const std::string& data_dir = examination.context.settings.data_dir;
    if (const auto closed = find_closed_step(data_dir)) {
        examination.problem(concat(*closed, " is closed to other accounts, so no one can reach their home"),
                            "chmod o+x " + *closed);
    }
    const auto wrong = find_wrong_ownership(data_dir, *examination.catalog);
    for (const WrongOwnership& entry : wrong) examination.problem(entry.description, kRepair);
    if (!wrong.empty()) return {};
    const DataTree tree = TRY(DataTree::open_as_it_is(data_dir));
    const std::string bytes = TRY(compile_index(*examination.catalog, examination.context.settings));
    const Index index(bytes);
    for (const auto& [id, user] : examination.catalog->users) {
        if (user.partial) continue;
        // The check of the disks reports these, and no repair helps.
        if (!require_mounted(index, id, kHomesPlace) || !require_mounted(index, id, kStoragePlace)) continue;
        if (user.is_guest() && !tree.homes().has(concat(id)) &&
            !examination.context.settings.keep_guest_data) {
            examination.problem("the guest's wipe is unfinished",
                                "multiuserctl gc, which names what is in the way");
            continue;
        }
        if (const auto ready = UserDirectories::open(data_dir, user); !ready) {
            examination.problem(ready.error().message(), kRepair);
        }
    }
    return {};
}

Status check_leftovers(const Examination& examination) {
    for (const Chore& chore : TRY(preview_chores(examination.context))) {
        if (chore.destroys) examination.advice("gc would " + chore.description, "multiuserctl gc");
    }
    return {};
}

Status check_moved_aside(const Examination& examination) {
    const std::string& data = examination.context.settings.data_dir;
    std::set<std::string> of_kept_users;
    const RegistryFiles files = TRY(RegistryFiles::open(data));
    for (const RemovedUser& user : TRY(find_removed_users(files, TRY(DataTree::open_as_it_is(data))))) {
        if (!user.has_record) continue;
        of_kept_users.insert(user.paths.begin(), user.paths.end());
        of_kept_users.insert(files.users().path_of(concat(kAside, '/', KeptUsers::folder_of(user.name))));
    }
    for (const std::string& top :
         {data + "/user", data + "/media", data + "/system/users", data, std::string(paths::kJournal)}) {
        const auto aside = Directory::open_trusted(concat(top, '/', kAside));
        if (!aside) continue;
        for (const std::string& name : TRY(aside->list())) {
            if (of_kept_users.contains(aside->path_of(name))) continue;
            examination.advice(aside->path_of(name) + " was moved aside",
                               aside->is_mount_root(name)
                                   ? "it is a mounted filesystem: unmount it, and delete its mount point"
                                   : "look through it, and delete it when it is no longer wanted");
        }
    }
    return {};
}

Status check_storage(const Examination& examination) {
    const Catalog& catalog = *examination.catalog;
    if (catalog.attached_tree && catalog.list.links.empty()) return {};
    for (const char* path : {paths::kEmulated, paths::kStorageSelf}) {
        if (const auto found = Directory::open_trusted(path); !found) {
            examination.problem(found.error().message(), kRepair);
        }
    }
    std::array<char, 64> target{};
    if (readlink("/sdcard", target.data(), target.size() - 1) < 0 ||
        !std::string_view(target.data()).starts_with(paths::kStorage)) {
        examination.advice("/sdcard does not lead to a login's storage",
                           "ln -s /storage/self/primary /sdcard");
    }
    if (catalog.attached_tree) return {};
    if (const Status mapped =
            try_mapping(TRY(Directory::open(examination.context.settings.data_dir + "/media")));
        !mapped) {
        examination.advice(
            concat("logins use a plain bind mount, so one app's 0600 files are closed to the others (",
                   mapped.error().message(), ')'),
            "keep data_dir on ext4, XFS or Btrfs, with Linux 5.15 or later and user namespaces allowed");
    }
    return {};
}

Status check_removed(const Examination& examination) {
    const std::string& data = examination.context.settings.data_dir;
    const RegistryFiles files = TRY(RegistryFiles::open(data));
    const auto all = TRY(find_removed_users(files, TRY(DataTree::open_as_it_is(data))));
    uint64_t bytes = 0;
    for (const RemovedUser& user : all) {
        bytes += TRY(measure_directories(user.paths)).bytes;
        if (!user.has_record) continue;
        if (const auto kept = KeptUsers(files).read(user.name); !kept) {
            examination.problem(kept.error().cause, kept.error().advice);
        }
    }
    if (all.empty()) return {};
    examination.advice(
        concat("what is kept of ", count_of(all.size(), "removed user"), " takes ", size_of(bytes)),
        "see multiuserctl list removed; purge-removed deletes one for good");
    return {};
}

}  // namespace multiuser
