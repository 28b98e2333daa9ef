// The records of users who were removed with --keep-data. A record is a folder in the registry's .aside, and
// docs/formats.md describes it. Whoever changes one holds that user's lock, or the lock for filling it.
#pragma once

#include <map>
#include <set>

#include "multiuserctl/host/subordinate_ids.h"
#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// Names one removal of one user. The kept record and the kept directories all carry its label.
struct KeptName {
    UserId id;
    uint64_t kept_at = 0;

    // Such as "10-1798160400000".
    [[nodiscard]] std::string label() const { return concat(id, '-', kept_at); }
    static std::optional<KeptName> parse(std::string_view label);

    friend auto operator<=>(const KeptName&, const KeptName&) = default;
};

struct KeptUser {
    KeptName name;
    UserRecord record;  // As it was when the removal began: partial, and with its login name.
    XmlNode notes;      // What the flow, the host's traces and each feature need for bringing the user back.
    bool is_id_taken = false;  // Root has given the id to another user since.

    [[nodiscard]] bool is_profile_of(const UserFacts& parent) const {
        return record.parent == parent.id && notes.text_of("parentSerial") == concat(parent.serial);
    }
};

// The packages that a kept user had, with their app ids.
std::map<PackageName, AppId> apps_in(const XmlNode& notes);

class KeptUsers {
public:
    explicit KeptUsers(const RegistryFiles& files) : files_(files) {}

    // These read no record, so a damaged one still keeps its id from others.
    Result<std::set<KeptName>> names() const;
    Result<std::set<KeptName>> names_being_purged() const;
    [[nodiscard]] bool has(const KeptName& name) const;

    Result<KeptUser> read(const KeptName& name) const;
    // Works for a record that is being purged, or whose notes are damaged, too.
    Result<UserRecord> read_record(const KeptName& name) const;

    // The kept profiles of this user, which cannot come back without it.
    Result<std::vector<KeptName>> profiles_of(const UserFacts& parent) const;

    // Copies the user's files from the registry, and compares them. The record does not count until
    // write_notes.
    Status copy_from_registry(const KeptName& name) const;
    Status write_notes(const KeptName& name, const XmlNode& notes) const;
    Status copy_to_registry(const KeptName& name) const;
    Status mark_id_taken(const KeptName& name) const;

    // From this step on the user is no longer kept, and gc deletes what is left of it.
    Status begin_purging(const KeptName& name) const;
    // The record stops counting in the first step, and is then deleted.
    Status erase(const KeptName& name) const;

    // The name of a record's folder in .aside.
    static std::string folder_of(const KeptName& name) { return "kept-" + name.label(); }

private:
    Result<Directory> open_record(const KeptName& name) const;
    Result<std::set<KeptName>> names_with(const char* file) const;

    const RegistryFiles& files_;
};

// The lines that /etc/subuid and /etc/subgid should have for the listed users and the kept ones.
Result<Reservations> reservations_for(const RegistryFiles& files, const std::set<UserId>& listed);

}  // namespace multiuser
