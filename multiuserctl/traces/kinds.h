// The interface of one kind of trace, and the kinds by the file that holds them.
#pragma once

#include <functional>
#include <span>

#include "multiuserctl/traces/traces.h"

namespace multiuser {

// One pass over the host, which either clears what it finds or only lists it.
struct Inspection {
    const UidSet& uids;
    bool clears = false;
    bool accounts_stay = false;
    bool is_swept = false;  // The shared directories, such as /tmp, have been cleared already.
    std::set<std::string> left = {};
    std::set<std::string> clearable = {};  // Those of `left` that a pass which clears would take.

    // Reports a trace. A trace with no `clear` is not ours to edit.
    Status found(std::string description, const std::function<Status()>& clear = {});
};

using Inspect = Status(Inspection&);
using Rename = Status(const Renaming&);
using Keep = Status(TraceKeeping&);
using Return = Status(TraceReturn&);

Inspect inspect_jobs, inspect_temporary_files, inspect_ipc, inspect_keyrings, inspect_journal;
Inspect inspect_login_records, inspect_lastlog2, inspect_greeters, inspect_media, inspect_account_files,
    inspect_rules, inspect_screen_time;
Rename rename_jobs, rename_login_records, rename_lastlog2, rename_greeters, rename_media,
    rename_account_files, rename_screen_time;

Keep keep_jobs, keep_greeters, keep_login_records, keep_account_files, keep_screen_time;
Return return_jobs, return_greeters, return_login_records, return_account_files, return_screen_time;

// An entry that is called after an account, in one of the host's directories.
struct NamedEntry {
    std::string directory;
    std::string_view suffix = {};
    bool may_be_directory = false;
    bool may_go_by_uid = false;
    bool goes_by_owner = false;  // Any name counts, if the file belongs to one of the accounts.
    std::string_view prefix = {};

    [[nodiscard]] std::string name_for(std::string_view account) const {
        return concat(prefix, account, suffix);
    }
};

// Those that exist, each once, with their paths free of links.
Result<std::vector<NamedEntry>> existing_places(std::span<const NamedEntry> places);

Status inspect_named(Inspection& inspection, std::span<const NamedEntry> places);
Status rename_named(const Renaming& renaming, std::span<const NamedEntry> places);

// A file returns only to one of `places`, whatever the notes say.
Status keep_named(TraceKeeping& keeping, std::span<const NamedEntry> places);
Status return_named(TraceReturn& returning, std::span<const NamedEntry> places);
bool is_named_after(const UidSet& uids, const NamedEntry& place, const std::string& name);

}  // namespace multiuser
