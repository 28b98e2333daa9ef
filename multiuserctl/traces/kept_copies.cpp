// Copies of the files that the host keeps for an account, such as its mail, while its user is kept.
#include <fcntl.h>
#include <algorithm>

#include "common/base/paths.h"
#include "multiuserctl/host/file_copy.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

// Tells whether an entry is the one that was copied. For a directory, it sums up the files inside.
class Version : public TreeVisitor {
public:
    Result<bool> visit(int parent, const std::string& name) override {
        const auto entry = examine_entry(parent, name);
        if (entry && S_ISREG(entry->stx_mode)) {
            size += entry->stx_size;
            modified = std::max<int64_t>(
                modified, entry->stx_mtime.tv_sec * int64_t{1000} + entry->stx_mtime.tv_nsec / 1000000);
        }
        return entry && S_ISDIR(entry->stx_mode);
    }
    Status leave(int /*parent*/, const std::string& /*name*/) override { return {}; }
    [[nodiscard]] bool may_restart() const override { return false; }

    [[nodiscard]] bool is_noted_in(const XmlNode& noted) const {
        return noted.text_of("size") == concat(size) && noted.text_of("modified") == concat(modified);
    }

    uint64_t size = 0;
    int64_t modified = 0;
};

// `to` has no entry of the new name. A directory keeps the owners and modes that it has.
Status copy_entry(const Directory& from, const std::string& name, const Directory& to,
                  const std::string& new_name, const Ownership& ownership, const CopyTree& copy_tree) {
    const struct stat entry = TRY(from.status(name));
    if (S_ISLNK(entry.st_mode)) {
        TRY(to.link(new_name, TRY(from.read_link(name))));
        return fchownat(to.fd(), new_name.c_str(), ownership.uid, ownership.gid, AT_SYMLINK_NOFOLLOW) == 0
                   ? Status()
                   : fail_errno(to.path_of(new_name));
    }
    if (S_ISDIR(entry.st_mode)) {
        const Directory copy = TRY(to.ensure(new_name, kPrivateDirectory));
        if (!TRY(copy.list()).empty()) return fail(copy.path(), " is in use");
        return copy_tree(TRY(from.child(name)), copy);
    }
    TRY(copy_file(from, name, to, new_name, ownership));
    return TRY(to.status(new_name)).st_size < entry.st_size
               ? fail(from.path_of(name), " changed while it was being copied")
               : Status();
}

std::string unused_copy_name(const XmlNode& notes, const Directory& place, const std::string& name) {
    const std::string plain = concat(name, '.', paths::base_name(place.path()));
    std::string copy = plain;
    const auto is_its = [&](const XmlNode& noted) { return noted.text_of("copy") == copy; };
    for (int number = 2; std::ranges::any_of(notes.children, is_its); ++number) {
        copy = concat(plain, '.', number);
    }
    return copy;
}

// An earlier copy is never replaced: the file that is there now may hold only mail that has come since.
Status keep_copy(TraceKeeping& keeping, const Directory& place, const std::string& name,
                 const struct stat& file) {
    Version version;
    TRY(walk_tree(place, {name}, version));
    for (const XmlNode& noted : keeping.notes.children) {
        if (noted.is("file") && noted.text_of("place") == place.path() && noted.text_of("name") == name &&
            version.is_noted_in(noted)) {
            return {};
        }
    }
    const Directory store = TRY(keeping.open_store());
    const std::string copy = unused_copy_name(keeping.notes, place, name);
    TRY(delete_tree(store, copy));
    TRY(copy_entry(place, name, store, copy, kPrivateFile, keeping.copy_tree));
    TRY(store.sync());
    keeping.notes.append(XmlNode::element("file")).attributes = {{"place", place.path()},
                                                                 {"name", name},
                                                                 {"copy", copy},
                                                                 {"uid", concat(file.st_uid)},
                                                                 {"gid", concat(file.st_gid)},
                                                                 {"mode", concat(file.st_mode & ACCESSPERMS)},
                                                                 {"size", concat(version.size)},
                                                                 {"modified", concat(version.modified)}};
    note("moved ", place.path_of(name), " to ", store.path_of(copy));
    return {};
}

// NOLINTNEXTLINE(misc-no-recursion): only root's own directories are entered.
Status keep_entries(TraceKeeping& keeping, const NamedEntry& place, const Directory& directory) {
    for (const std::string& name : TRY(directory.list())) {
        const auto file = directory.status(name);
        if (!file || name.ends_with(Directory::kUnfinishedSuffix)) continue;
        const bool is_directory = S_ISDIR(file->st_mode);
        if (is_directory ? !place.may_be_directory : !S_ISREG(file->st_mode) && !S_ISLNK(file->st_mode)) {
            continue;
        }
        if (place.goes_by_owner ? keeping.uids.contains(file->st_uid)
                                : is_named_after(keeping.uids, place, name)) {
            TRY(keep_copy(keeping, directory, name, *file));
        } else if (is_directory && place.goes_by_owner && file->st_uid == 0 &&
                   !directory.is_mount_root(name)) {
            TRY(keep_entries(keeping, place, TRY(directory.child(name))));
        }
    }
    return {};
}

// The entry takes its name only once it is whole, because a removal that follows a crash would copy it again.
Status put_back(const TraceReturn& returning, const XmlNode& noted, const Directory& place) {
    const std::string name = noted.text_of("name");
    const std::string unfinished = concat('.', name, Directory::kUnfinishedSuffix);
    const auto number = [&](const char* attribute) {
        return parse_integer(noted.text_of(attribute)).value_or(0);
    };
    const auto copy_and_name = [&]() -> Status {
        TRY(copy_entry(*returning.store, noted.text_of("copy"), place, unfinished,
                       {static_cast<uid_t>(number("uid")), static_cast<gid_t>(number("gid")),
                        static_cast<mode_t>(number("mode") & ACCESSPERMS)},
                       returning.copy_tree));
        const mode_t mode = TRY(place.status(unfinished)).st_mode;
        if (S_ISDIR(mode)) return place.move(unfinished, place, name);
        const timespec modified{static_cast<time_t>(number("modified") / 1000),
                                static_cast<long>(number("modified") % 1000 * 1000000)};
        const std::array times{modified, modified};
        if ((S_ISREG(mode) &&
             utimensat(place.fd(), unfinished.c_str(), times.data(), AT_SYMLINK_NOFOLLOW) != 0) ||
            linkat(place.fd(), unfinished.c_str(), place.fd(), name.c_str(), 0) != 0) {
            return fail_errno(place.path_of(name));
        }
        return {};
    };
    TRY(delete_tree(place, unfinished));
    Status copied = copy_and_name();
    TRY(delete_tree(place, unfinished));
    TRY(std::move(copied));
    label_by_policy(place.path_of(name));
    return place.sync();
}

// Returns nothing if the noted file is none of this place's.
std::optional<Result<Directory>> open_noted_place(const UidSet& uids, const NamedEntry& place,
                                                  const XmlNode& noted) {
    const std::string path = noted.text_of("place");
    const std::string name = noted.text_of("name");
    if (!noted.is("file") || name.find('/') != std::string::npos) return std::nullopt;
    if (path == place.directory && (place.goes_by_owner || is_named_after(uids, place, name))) {
        return Directory::open(path);
    }
    if (!place.goes_by_owner || !place.may_be_directory || !path.starts_with(place.directory + '/')) {
        return std::nullopt;
    }
    const auto top = Directory::open(place.directory);
    return top ? top->child(path.substr(place.directory.size() + 1)) : top.error();
}

Status return_copy(TraceReturn& returning, const XmlNode& noted, const Result<Directory>& place) {
    const std::string name = noted.text_of("name");
    const std::string path = concat(noted.text_of("place"), '/', name);
    if (!place || !returning.store || !returning.store->has(noted.text_of("copy"))) {
        note(path, " does not come back, because ", place ? "its copy is gone" : place.error().message());
        return {};
    }
    Version present;
    const bool was_there = place->has(name);
    TRY(was_there ? walk_tree(*place, {name}, present) : put_back(returning, noted, *place));
    if (was_there && !present.is_noted_in(noted)) {
        note(path, " exists, and is left as it is");
    } else {
        returning.used_copies.push_back(noted.text_of("copy"));
    }
    return {};
}

}  // namespace

Status keep_named(TraceKeeping& keeping, std::span<const NamedEntry> places) {
    for (const NamedEntry& place : TRY(existing_places(places))) {
        TRY(keep_entries(keeping, place, TRY(Directory::open(place.directory))));
    }
    return {};
}

Status return_named(TraceReturn& returning, std::span<const NamedEntry> places) {
    const auto known = TRY(existing_places(places));
    for (const XmlNode& noted : returning.notes.children) {
        for (const NamedEntry& place : known) {
            const auto directory = open_noted_place(returning.uids, place, noted);
            if (!directory) continue;
            TRY(return_copy(returning, noted, *directory));
            break;
        }
    }
    return {};
}

}  // namespace multiuser
