#include "multiuserctl/tree/kept_files.h"

#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/tree/android_leftovers.h"
#include "multiuserctl/tree/home.h"
#include "multiuserctl/tree/leftovers.h"
#include "multiuserctl/tree/volumes.h"

namespace multiuser {
namespace {

// One of the user's directories: where it is in use, and where it is kept.
struct KeptPart {
    const Directory& parent;
    std::string name;
    const Directory& top;  // The directory whose .aside holds it.
    std::string kept_name;
};

Status for_each_part(const DataTree& tree, const KeptName& name,
                     const std::function<Status(const KeptPart&)>& visit) {
    const Directory data = TRY(Directory::open_trusted(tree.data_dir()));
    TRY(for_each_android_leftover(
        tree.data_dir(), name.id,
        [&](const Directory& parent, const std::string& own, const std::string& unique) {
            return visit({parent, own, data, concat(name.label(), '-', unique)});
        }));
    TRY(visit({tree.homes(), guest_disk_folder(name.id), tree.homes(), name.label() + "-disk"}));
    TRY(visit({tree.storage(), concat(name.id), tree.storage(), name.label()}));
    return visit({tree.homes(), concat(name.id), tree.homes(), name.label()});
}

// Once a mount is gone from our own view, its mount point can be renamed, and the host's mount follows.
Status move_with_mounts(const Directory& from, const std::string& name, const Directory& to,
                        const std::string& new_name) {
    while (from.is_mount_root(name)) TRY(detach_mount(from.fd(), name).within(from.path()));
    TRY(from.move(name, to, new_name));
    TRY(to.sync());
    return from.sync();
}

// Gets the link's name, the link's text, and the directory that it leads to.
using VisitLinkedHome = std::function<Status(const std::string&, const std::string&, const Directory&)>;

Status for_each_linked_home(const DataTree& tree, const UidSet& uids, const VisitLinkedHome& visit) {
    const auto homes = tree.homes().child(concat(*uids.users().begin()));
    for (const std::string& name : homes ? TRY(homes->list()) : std::vector<std::string>()) {
        const auto link = homes->read_link(name);
        auto target = link ? open_behind_link(*homes, name) : link.error();
        if (!target && target.error().system_error == EACCES) target = reach_home(*homes, name);
        if (target) TRY(visit(name, *link, *target));
    }
    return {};
}

}  // namespace

Status keep_directories(const DataTree& tree, const KeptName& name, void (*report)(std::string_view)) {
    constexpr std::string_view kReason = "the user is gone, and its files are kept";
    return for_each_part(tree, name, [&](const KeptPart& part) -> Status {
        if (!part.parent.has(part.name)) return {};
        const Directory aside = TRY(part.top.ensure(kAside, kPrivateDirectory));
        if (aside.has(part.kept_name)) return move_aside(part.parent, part.name, part.top, kReason);
        if (part.parent.is_mount_root(part.name)) {
            note("the filesystem on ", part.parent.path_of(part.name),
                 " moves with its mount point; take it out of /etc/fstab");
        }
        TRY(move_with_mounts(part.parent, part.name, aside, part.kept_name));
        report(concat("moved ", part.parent.path_of(part.name), " to ", aside.path_of(part.kept_name), ": ",
                      kReason));
        return {};
    });
}

Status return_directories(const DataTree& tree, const KeptName& name) {
    return for_each_part(tree, name, [&](const KeptPart& part) -> Status {
        const auto aside = TRY(if_present(part.top.trusted_child(kAside)));
        if (!aside || !aside->has(part.kept_name)) return {};
        if (part.parent.is_mount_root(part.name)) {
            return fail("a filesystem is mounted on ", part.parent.path_of(part.name))
                .advise("unmount it, and mount it again afterwards");
        }
        TRY(move_aside(part.parent, part.name, part.top, "a kept directory returns to its place"));
        if (aside->is_mount_root(part.kept_name)) {
            note("the filesystem on ", part.parent.path_of(part.name),
                 " is back; put it in /etc/fstab again");
        }
        return move_with_mounts(*aside, part.kept_name, part.parent, part.name);
    });
}

std::string spool_folder_of(UserId id, Serial serial) {
    return concat(id, "-spools-", serial);
}

std::vector<std::string> kept_paths(const DataTree& tree, const KeptName& name,
                                    std::optional<Serial> serial) {
    std::vector<std::string> found;
    const auto add = [&](const Directory& top, const std::string& kept_name) {
        const std::string path = concat(kAside, '/', kept_name);
        if (top.has(path)) found.insert(found.begin(), top.path_of(path));
        return Status();
    };
    if (serial) static_cast<void>(add(tree.homes(), spool_folder_of(name.id, *serial)));
    static_cast<void>(
        for_each_part(tree, name, [&](const KeptPart& part) { return add(part.top, part.kept_name); }));
    return found;
}

Status note_linked_homes(const DataTree& tree, const UidSet& uids, XmlNode& notes) {
    return for_each_linked_home(
        tree, uids,
        [&](const std::string& name, const std::string& /*link*/, const Directory& home) -> Status {
            notes.append(XmlNode::element("linkedHome")).attributes = {
                {"name", name}, {"mode", concat(TRY(home.status()).st_mode & ALLPERMS)}};
            return {};
        });
}

// Root's link may lead to a jail, or to one of the host's own directories, whose mode is not ours to change.
Status close_linked_homes(const DataTree& tree, const UidSet& uids) {
    return for_each_linked_home(
        tree, uids, [&](const std::string& name, const std::string& link, const Directory& home) -> Status {
            const auto [uid, gid, mode] = Ownership::of(TRY(home.status()));
            Status closed = uids.contains(uid)
                                ? home.own({uid, gid, mode & ~static_cast<mode_t>(S_IRWXG | S_IRWXO)})
                                : Status();
            if (!closed && !is_beyond_root(closed.error())) return closed;
            note(!closed              ? "left as it is, since root may not change it here: "
                 : uids.contains(uid) ? "left, closed to all but root: "
                                      : "left, as open as root has made it: ",
                 link, ", to which ", tree.homes().path_of(concat(*uids.users().begin(), '/', name)),
                 " was a link");
            return {};
        });
}

Status reopen_linked_homes(const DataTree& tree, const UidSet& uids, const XmlNode& notes) {
    return for_each_linked_home(
        tree, uids,
        [&](const std::string& name, const std::string& /*link*/, const Directory& home) -> Status {
            const auto [uid, gid, mode] = Ownership::of(TRY(home.status()));
            for (const XmlNode& noted : notes.children) {
                if (!noted.is("linkedHome") || noted.text_of("name") != name || !uids.contains(uid)) continue;
                TRY(home.own(
                    {uid, gid, static_cast<mode_t>(TRY(noted.number("mode")).value_or(mode) & ALLPERMS)}));
            }
            return {};
        });
}

}  // namespace multiuser
