// What greeters and AccountsService keep: the picture, the language, the chosen session and shared data.
#include <map>

#include "common/os/directory.h"
#include "multiuserctl/traces/greeters.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

// AccountsService deletes any file in its own directories that is not named after an account.
constexpr const char* kShelvedRecords = "/var/lib/multiuser/disabled-records";
constexpr const char* kShelvedIcons = "/var/lib/multiuser/disabled-icons";

// The first two are records, and the last is root's choice, which a guest keeps.
const NamedEntry kGreeterFiles[] = {
    {kAccountsServiceRecords},
    {kShelvedRecords},
    {kAccountsServiceIcons},
    {kShelvedIcons},
    {.directory = "/var/lib/lightdm-data", .may_be_directory = true},
    {.directory = "/var/lib/lightdm/data", .may_be_directory = true},
    {"/var/cache/lightdm/dmrc", ".dmrc"},
    {"/usr/share/sddm/faces", ".face.icon"},
};

Result<std::optional<std::string>> read_entry(const char* directory, const std::string& account) {
    return if_present(read_file(concat(directory, '/', account)));
}

Status write_entry(const char* directory, const std::string& account, std::string_view bytes, mode_t mode) {
    mkdir(directory, S_IRWXU);
    return TRY(Directory::open(directory)).write(account, bytes, Ownership::root(mode));
}

// A record is a key file. Each group's text starts with its heading.
std::map<std::string, std::string> groups_of(std::string_view record) {
    std::map<std::string, std::string> groups;
    std::string* group = nullptr;
    while (!record.empty()) {
        const std::string_view line = take_field(record, '\n');
        if (line.starts_with('[')) group = &groups[std::string(trim(line))];
        if (group) *group += concat(line, '\n');
    }
    return groups;
}

bool marks_system_account(std::string_view record) {
    return record.find("\nSystemAccount=true") != std::string_view::npos;
}

// The guest can set all else in its record for itself.
std::string admins_part_of(std::string_view record) {
    std::string part = marks_system_account(record) ? "[User]\nSystemAccount=true\n" : "";
    for (const auto& [heading, text] : groups_of(record)) {
        if (heading.starts_with("[com.endlessm.ParentalControls.")) part += text;
    }
    return part;
}

// Each record is replaced in one step, so that no crash lifts the admin's limits.
Status wipe_records(const Inspection& inspection, const NamedEntry& place) {
    const auto records = TRY(if_present(Directory::open(place.directory)));
    for (const std::string& name : records ? TRY(records->list()) : std::vector<std::string>()) {
        if (!records || !is_named_after(inspection.uids, place, name)) continue;
        const std::string part = admins_part_of(TRY(records->read(name)));
        TRY(part.empty() ? records->remove(name) : records->write(name, part, kPrivateFile));
    }
    return {};
}

}  // namespace

bool is_hidden_from_greeters(const std::string& account) {
    const auto record = read_file(concat(kAccountsServiceRecords, '/', account));
    return record && marks_system_account(*record);
}

Status shelve_greeter_files(const std::string& account) {
    // The files may be on the shelf already, and have been made anew since.
    TRY(unshelve_greeter_files(account));
    if (const auto icon = TRY(read_entry(kAccountsServiceIcons, account))) {
        TRY(write_entry(kShelvedIcons, account, *icon, 0600));
    }
    const auto record = TRY(read_entry(kAccountsServiceRecords, account));
    return record ? write_entry(kShelvedRecords, account, *record, 0600) : Status();
}

Result<bool> unshelve_greeter_files(const std::string& account) {
    if (const auto icon = TRY(read_entry(kShelvedIcons, account))) {
        if (!TRY(read_entry(kAccountsServiceIcons, account))) {
            TRY(write_entry(kAccountsServiceIcons, account, *icon, 0644));
        }
        TRY(TRY(Directory::open(kShelvedIcons)).remove(account));
    }
    const auto shelved = TRY(read_entry(kShelvedRecords, account));
    if (!shelved) return false;
    // An admin may have set a limit for the account meanwhile. AccountsService then writes a bare [User] too.
    auto groups = groups_of(*shelved);
    for (auto& [heading, text] : groups_of(TRY(read_entry(kAccountsServiceRecords, account)).value_or(""))) {
        if (heading != "[User]" || !groups.contains(heading)) groups[heading] = std::move(text);
    }
    std::string record;
    for (const auto& [heading, text] : groups) record += text;
    TRY(write_entry(kAccountsServiceRecords, account, record, 0600));
    TRY(TRY(Directory::open(kShelvedRecords)).remove(account));
    return true;
}

Status inspect_greeters(Inspection& inspection) {
    const std::span places(kGreeterFiles);
    if (!inspection.accounts_stay || !inspection.clears) return inspect_named(inspection, places);
    for (const NamedEntry& place : places.first(2)) TRY(wipe_records(inspection, place));
    return inspect_named(inspection, places.subspan(2, places.size() - 3));
}

Status rename_greeters(const Renaming& renaming) {
    return rename_named(renaming, kGreeterFiles);
}

Status keep_greeters(TraceKeeping& keeping) {
    return keeping.label.empty() ? Status() : keep_named(keeping, kGreeterFiles);
}

Status return_greeters(TraceReturn& returning) {
    return return_named(returning, kGreeterFiles);
}

}  // namespace multiuser
