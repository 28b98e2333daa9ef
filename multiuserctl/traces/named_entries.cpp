// What the kinds that go by an account's name have in common.
#include <algorithm>

#include "multiuserctl/host/tree_walk.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

bool is_entry_of(const NamedEntry& place, const Directory& directory, const std::string& name) {
    const auto file = directory.status(name);
    return file && (place.may_be_directory || !S_ISDIR(file->st_mode));
}

}  // namespace

bool is_named_after(const UidSet& uids, const NamedEntry& place, const std::string& name) {
    if (const auto uid = place.may_go_by_uid ? parse_integer(name) : std::nullopt) {
        return *uid >= 0 && *uid < UINT32_MAX && uids.contains(static_cast<uint32_t>(*uid));
    }
    std::string_view rest = name;
    return skip(rest, place.prefix) && rest.ends_with(place.suffix) &&
           uids.has_name(std::string(rest.substr(0, rest.size() - place.suffix.size())));
}

// /var/spool/mail is often a link to /var/mail.
Result<std::vector<NamedEntry>> existing_places(std::span<const NamedEntry> places) {
    std::vector<NamedEntry> found;
    for (NamedEntry place : places) {
        place.directory = TRY(if_present(resolve_path(place.directory))).value_or("");
        const auto is_same = [&](const NamedEntry& other) {
            return other.directory == place.directory && other.suffix == place.suffix;
        };
        if (!place.directory.empty() && std::ranges::none_of(found, is_same)) {
            found.push_back(std::move(place));
        }
    }
    return found;
}

Status inspect_named(Inspection& inspection, std::span<const NamedEntry> places) {
    for (const NamedEntry& place : TRY(existing_places(places))) {
        const auto directory = TRY(if_present(Directory::open(place.directory)));
        if (!directory) continue;
        for (const std::string& name : TRY(directory->list())) {
            if (is_named_after(inspection.uids, place, name) && is_entry_of(place, *directory, name)) {
                TRY(inspection.found(directory->path_of(name),
                                     [&] { return delete_tree(*directory, name); }));
            }
        }
    }
    return {};
}

Status rename_named(const Renaming& renaming, std::span<const NamedEntry> places) {
    for (const NamedEntry& place : places) {
        const auto directory = TRY(if_present(Directory::open(place.directory)));
        const std::string from = place.name_for(renaming.from);
        const std::string to = place.name_for(renaming.to);
        if (!directory || !is_entry_of(place, *directory, from)) continue;
        if (const struct stat entry = TRY(directory->status(from));
            place.goes_by_owner && S_ISDIR(entry.st_mode) && entry.st_uid != uid_of(renaming.user, kShell)) {
            continue;
        }
        // What is there already may be an earlier holder's mail, so it is neither used nor deleted.
        if (directory->has(to)) {
            TRY(directory->move(to, *directory, concat('.', to, ".before-", renaming.from)));
        }
        TRY(directory->move(from, *directory, to));
    }
    return {};
}

}  // namespace multiuser
