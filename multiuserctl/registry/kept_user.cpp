#include "multiuserctl/registry/kept_user.h"

#include "multiuserctl/host/tree_walk.h"

namespace multiuser {
namespace {

constexpr const char* kNotes = "kept.xml";
constexpr const char* kNotesWhilePurging = "purging.xml";
constexpr const char* kIdTakenMark = "id-taken";

Status copy_checked(const Directory& from, const Directory& to, const std::string& name) {
    const std::string bytes = TRY(from.read(name));
    TRY(to.write(name, bytes, kPrivateFile));
    return TRY(to.read(name)) == bytes ? Status() : fail(to.path_of(name), " differs from the original");
}

// The record goes first: gc clears a user's directory away quietly only beside a record that is partial.
Status copy_users_files(const Directory& from, const Directory& to, UserId id) {
    TRY(copy_checked(from, to, concat(id, ".xml")));
    const auto own = TRY(if_present(from.child(concat(id))));
    const Directory copy = TRY(to.ensure(concat(id), kPrivateDirectory));
    for (const std::string& name : own ? TRY(own->list()) : std::vector<std::string>()) {
        if (own && S_ISREG(TRY(own->status(name)).st_mode) && !name.ends_with(Directory::kUnfinishedSuffix)) {
            TRY(copy_checked(*own, copy, name));
        }
    }
    return to.sync();
}

}  // namespace

std::optional<KeptName> KeptName::parse(std::string_view label) {
    std::string_view rest = label;
    const auto id = UserId::parse(take_field(rest, '-'));
    const int64_t kept_at = parse_integer(rest).value_or(0);
    if (!id || kept_at <= 0) return std::nullopt;
    const KeptName name{*id, static_cast<uint64_t>(kept_at)};
    return name.label() == label ? std::optional(name) : std::nullopt;
}

std::map<PackageName, AppId> apps_in(const XmlNode& notes) {
    std::map<PackageName, AppId> apps;
    for (const XmlNode& node : notes.children) {
        const auto package = PackageName::parse(node.text_of("package"));
        const auto id = AppId::parse(node.text_of("id"));
        if (node.is("app") && package && id) apps.emplace(*package, *id);
    }
    return apps;
}

Result<Directory> KeptUsers::open_record(const KeptName& name) const {
    return files_.users().trusted_child(concat(kAside, '/', folder_of(name)));
}

Result<std::set<KeptName>> KeptUsers::names_with(const char* file) const {
    std::set<KeptName> names;
    const auto aside = TRY(if_present(files_.users().child(kAside)));
    if (!aside) return names;
    for (const std::string& folder : TRY(aside->list())) {
        std::string_view label = folder;
        const auto name = skip(label, "kept-") ? KeptName::parse(label) : std::nullopt;
        if (name && name->id != kOwner && aside->has(concat(folder, '/', file))) names.insert(*name);
    }
    return names;
}

Result<std::set<KeptName>> KeptUsers::names() const {
    return names_with(kNotes);
}

Result<std::set<KeptName>> KeptUsers::names_being_purged() const {
    return names_with(kNotesWhilePurging);
}

bool KeptUsers::has(const KeptName& name) const {
    return files_.users().has(concat(kAside, '/', folder_of(name), '/', kNotes));
}

Result<UserRecord> KeptUsers::read_record(const KeptName& name) const {
    const Directory folder = TRY(open_record(name));
    const std::string file = concat(name.id, ".xml");
    UserRecord record =
        TRY(UserFile::parse(TRY(folder.read(file)), name.id).within(folder.path_of(file))).record;
    // Bringing a user back relies on these marks, to have gc keep it again after a crash.
    if (!record.partial || !record.keep_data || record.kept_at != name.kept_at) {
        return fail(folder.path_of(file), ": it lacks partial, keepData or keptAt=\"", name.kept_at, '"');
    }
    return record;
}

Result<KeptUser> KeptUsers::read(const KeptName& name) const {
    const auto read_all = [&]() -> Result<KeptUser> {
        const Directory folder = TRY(open_record(name));
        const XmlDocument notes =
            TRY(parse_xml(TRY(folder.read(kNotes)), "kept").within(folder.path_of(kNotes)));
        return KeptUser{name, TRY(read_record(name)), notes.root(), folder.has(kIdTakenMark)};
    };
    auto kept = read_all();
    if (kept) return kept;
    return kept.error().advise("mend the file, or give the user up with: multiuserctl purge-removed ",
                               name.label());
}

Result<std::vector<KeptName>> KeptUsers::profiles_of(const UserFacts& parent) const {
    std::vector<KeptName> profiles;
    for (const KeptName& name : TRY(names())) {
        const auto kept = read(name);
        if (kept && kept->is_profile_of(parent)) profiles.push_back(name);
    }
    return profiles;
}

Status KeptUsers::copy_from_registry(const KeptName& name) const {
    const Directory aside = TRY(files_.users().ensure(kAside, kPrivateDirectory));
    TRY(delete_tree(aside, folder_of(name)));
    TRY(copy_users_files(files_.users(), TRY(aside.ensure(folder_of(name), kPrivateDirectory)), name.id));
    TRY(aside.sync());
    return files_.users().sync();
}

Status KeptUsers::write_notes(const KeptName& name, const XmlNode& notes) const {
    XmlDocument document = XmlDocument::with_root("kept");
    document.root().attributes = notes.attributes;
    document.root().children = notes.children;
    const std::string bytes = write_xml(document);
    const Directory folder = TRY(open_record(name));
    // A second run finds nothing new as a rule, and then needs no room on the disk.
    if (const auto stored = folder.read(kNotes); stored && *stored == bytes) return {};
    return folder.write(kNotes, bytes, kPrivateFile);
}

Status KeptUsers::copy_to_registry(const KeptName& name) const {
    return copy_users_files(TRY(open_record(name)), files_.users(), name.id);
}

Status KeptUsers::mark_id_taken(const KeptName& name) const {
    return TRY(open_record(name)).write(kIdTakenMark, "", kPrivateFile);
}

Status KeptUsers::begin_purging(const KeptName& name) const {
    const Directory folder = TRY(open_record(name));
    if (!folder.has(kNotesWhilePurging)) TRY(folder.move(kNotes, folder, kNotesWhilePurging));
    return folder.sync();
}

Status KeptUsers::erase(const KeptName& name) const {
    const auto folder = TRY(if_present(open_record(name)));
    if (!folder) return {};
    TRY(folder->remove(kNotes));
    TRY(folder->sync());
    // The mark of a purge goes last, so that gc still finds the password's hash if this is cut short.
    for (const std::string& file : TRY(folder->list())) {
        if (file != kNotesWhilePurging) TRY(delete_tree(*folder, file));
    }
    const Directory aside = TRY(files_.users().child(kAside));
    TRY(delete_tree(aside, folder_of(name)));
    return aside.sync();
}

Result<Reservations> reservations_for(const RegistryFiles& files, const std::set<UserId>& listed) {
    Reservations reservations{listed};
    for (const KeptName& name : TRY(KeptUsers(files).names())) {
        reservations.users.insert(name.id);
        reservations.kept_labels.insert(name.label());
    }
    return reservations;
}

}  // namespace multiuser
