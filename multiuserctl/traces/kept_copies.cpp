// Copies of the files that the host keeps for an account, such as its mail, while its user is kept.
#include <fcntl.h>
#include <algorithm>

#include "common/base/paths.h"
#include "common/os/clock.h"
#include "multiuserctl/host/file_copy.h"
#include "multiuserctl/host/labels.h"
#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

bool is_version_noted(const XmlNode& noted, const struct stat& file) {
    return noted.text_of("size") == concat(file.st_size) &&
           noted.text_of("modified") == concat(to_milliseconds(file.st_mtim));
}

// An earlier copy is never replaced: the file that is there now may hold only mail that has come since.
Status keep_copy(TraceKeeping& keeping, const Directory& place, const std::string& name,
                 const struct stat& file) {
    size_t versions = 0;
    for (const XmlNode& noted : keeping.notes.children) {
        if (!noted.is("file") || noted.text_of("place") != place.path() || noted.text_of("name") != name) {
            continue;
        }
        if (is_version_noted(noted, file)) return {};
        ++versions;
    }
    const Directory store = TRY(keeping.open_store());
    const std::string copy =
        concat(name, '.', paths::base_name(place.path()), versions > 0 ? concat('.', versions + 1) : "");
    TRY(store.remove(copy));
    TRY(copy_file(place, name, store, copy, kPrivateFile));
    if (TRY(store.status(copy)).st_size < file.st_size) {
        return fail(place.path_of(name), " changed while it was being copied");
    }
    TRY(store.sync());
    keeping.notes.append(XmlNode::element("file")).attributes = {
        {"place", place.path()},
        {"name", name},
        {"copy", copy},
        {"uid", concat(file.st_uid)},
        {"gid", concat(file.st_gid)},
        {"mode", concat(file.st_mode & ACCESSPERMS)},
        {"size", concat(file.st_size)},
        {"modified", concat(to_milliseconds(file.st_mtim))}};
    note("moved ", place.path_of(name), " to ", store.path_of(copy));
    return {};
}

// The file takes its name only once it is whole, because a removal that follows a crash would copy it again.
Status put_back(const Directory& store, const XmlNode& noted, const Directory& place) {
    const std::string name = noted.text_of("name");
    const std::string unfinished = concat('.', name, Directory::kUnfinishedSuffix);
    const auto number = [&](const char* attribute) {
        return parse_integer(noted.text_of(attribute)).value_or(0);
    };
    TRY(place.remove(unfinished));
    Status copied = copy_file(store, noted.text_of("copy"), place, unfinished,
                              {static_cast<uid_t>(number("uid")), static_cast<gid_t>(number("gid")),
                               static_cast<mode_t>(number("mode") & ACCESSPERMS)});
    const timespec modified{static_cast<time_t>(number("modified") / 1000),
                            static_cast<long>(number("modified") % 1000 * 1000000)};
    const std::array times{modified, modified};
    if (copied && (utimensat(place.fd(), unfinished.c_str(), times.data(), AT_SYMLINK_NOFOLLOW) != 0 ||
                   linkat(place.fd(), unfinished.c_str(), place.fd(), name.c_str(), 0) != 0)) {
        copied = fail_errno(place.path_of(name));
    }
    TRY(place.remove(unfinished));
    TRY(std::move(copied));
    label_by_policy(place.path_of(name));
    return place.sync();
}

}  // namespace

Status keep_named(TraceKeeping& keeping, std::span<const NamedEntry> places) {
    for (const NamedEntry& place : TRY(existing_places(places))) {
        const Directory directory = TRY(Directory::open(place.directory));
        for (const std::string& name : TRY(directory.list())) {
            const auto file = directory.status(name);
            if (!file || !S_ISREG(file->st_mode)) continue;
            if (place.goes_by_owner ? keeping.uids.contains(file->st_uid)
                                    : is_named_after(keeping.uids, place, name)) {
                TRY(keep_copy(keeping, directory, name, *file));
            }
        }
    }
    return {};
}

Status return_named(TraceReturn& returning, std::span<const NamedEntry> places) {
    const auto known = TRY(existing_places(places));
    for (const XmlNode& noted : returning.notes.children) {
        const auto place = noted.is("file")
                               ? std::ranges::find(known, noted.text_of("place"), &NamedEntry::directory)
                               : known.end();
        const std::string name = noted.text_of("name");
        if (place == known.end() || name.find('/') != std::string::npos) continue;
        if (!place->goes_by_owner && !is_named_after(returning.uids, *place, name)) continue;
        const Directory directory = TRY(Directory::open(place->directory));
        const auto present = directory.status(name);
        if (!returning.store || !returning.store->has(noted.text_of("copy"))) {
            note(directory.path_of(name), " does not come back, because its copy is gone");
        } else if (present && !is_version_noted(noted, *present)) {
            note(directory.path_of(name), " exists, and is left as it is");
        } else {
            if (!present) TRY(put_back(*returning.store, noted, directory));
            returning.used_copies.push_back(noted.text_of("copy"));
        }
    }
    return {};
}

}  // namespace multiuser
