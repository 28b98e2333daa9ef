#include "multiuserctl/features/limits/guest_disk.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/sysmacros.h>

#include "multiuserctl/host/subprocess.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

constexpr const char* kImage = "image";
constexpr const char* kMounted = "mounted";
constexpr int kDiskToolMilliseconds = 120000;

// All its room is taken at once, so that neither side can run the other out of it.
Status make_image(const Directory& folder, uint64_t size) {
    constexpr const char* kUnformatted = "unformatted";
    const Fd file(openat(folder.fd(), kUnformatted, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
    Status made = file && ftruncate(file.get(), static_cast<off_t>(size)) == 0
                      ? Status()
                      : fail_errno(folder.path_of(kUnformatted));
    if (made) {
        made = run_program(
            {"/sbin/mkfs.ext4", "-q", "-m0", "-i16384", "-Elazy_itable_init=0", folder.path_of(kUnformatted)},
            Deadline(kDiskToolMilliseconds));
    }
    if (made && fallocate(file.get(), 0, 0, static_cast<off_t>(size)) != 0) {
        made = fail_errno("cannot set room aside in ", folder.path());
    }
    if (made) return folder.move(kUnformatted, folder, kImage);
    TRY(folder.remove(kUnformatted));
    return made;
}

Status mount_on_host(const Directory& parent, const std::string& name, const char* options,
                     const std::string& source) {
    if (parent.is_mount_root(name)) return {};
    TRY(parent.ensure(name, kPrivateDirectory));
    TRY(run_program({"/bin/mount", "-o", options, source, parent.path_of(name)},
                    Deadline(kDiskToolMilliseconds)));
    return parent.is_mount_root(name) ? Status()
                                      : fail("a mount on ", parent.path_of(name), " does not show")
                                            .advise("run: mount --make-rshared /");
}

// A loop device turns a discard, such as fstrim's, into a hole in the image, which gives its room away.
Status forbid_discards(const Directory& disk) {
    const dev_t device = TRY(disk.status()).st_dev;
    const std::string path =
        concat("/sys/dev/block/", major(device), ':', minor(device), "/queue/discard_max_bytes");
    const Fd file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
    return file ? write_all(file.get(), "0").within(path) : fail_errno(path);
}

}  // namespace

Status mount_guest_disk(const DataTree& tree, const UserFacts& guest, const Furnish& furnish) {
    const Directory folder = TRY(tree.homes().ensure(guest_disk_folder(guest.id), kPrivateDirectory));
    TRY(furnish(folder));
    if (!folder.has(kImage)) TRY(make_image(folder, guest.limits.disk).within("the guest's disk"));
    TRY(mount_on_host(folder, kMounted, "loop,nosuid,nodev,x-gvfs-hide", folder.path_of(kImage)));
    const Directory disk = TRY(folder.child(kMounted));
    if (const Status kept = forbid_discards(disk); !kept) {
        log_line(concat("fstrim can give away the room of the guest's disk: ", kept.error().message()));
    }
    for (const auto& [top, part] : {std::pair(&tree.homes(), "homes"), {&tree.storage(), "storage"}}) {
        if (!disk.has(part)) TRY(disk.ensure(part, kPrivateDirectory));
        TRY(mount_on_host(*top, concat(guest.id), "bind,x-gvfs-hide", disk.path_of(part)));
    }
    return {};
}

Status unmount_guest_disk(const DataTree& tree, UserId guest) {
    if (!tree.homes().child(guest_disk_folder(guest))) return {};
    // Deleting a mount point that is free in our own view unmounts it in every other.
    for (const Directory* top : {&tree.homes(), &tree.storage()}) {
        if (!top->is_mount_root(concat(guest))) continue;
        while (top->is_mount_root(concat(guest))) {
            TRY(detach_mount(top->fd(), concat(guest)).within(top->path()));
        }
        TRY(delete_tree(*top, concat(guest)));
    }
    const Directory folder = TRY(tree.homes().child(guest_disk_folder(guest)));
    // Whatever is still in memory must reach the image, which may be kept.
    if (const auto disk = folder.child(kMounted); disk && disk->is_mount_root()) syncfs(disk->fd());
    return delete_tree(folder, kMounted);
}

}  // namespace multiuser
