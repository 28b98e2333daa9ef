// What the host keeps for a name or a UID, outside the data directory. Removal, renaming, uninstalling,
// the guest's wipe and doctor all walk the one list in traces.cpp.
#pragma once

#include <functional>

#include "common/os/directory.h"
#include "common/registry/xml.h"
#include "multiuserctl/host/uid_set.h"

namespace multiuser {

enum class Clearing {
    // What using the accounts left. What root gave them stays, since the accounts do.
    Use,
    Everything,
    AllButSharedDirectories,  // For accounts that clear_shared_directories has been given.
};

// The accounts' processes must be gone. A trace that is not ours to edit is reported. Goes on past a failure.
Status clear_traces(const UidSet& uids, Clearing clearing);
// Only /tmp and its like, which take long to walk. So one call can serve many users who leave together.
Status clear_shared_directories(const UidSet& uids);

// Copies a directory's contents, owner and mode into an empty one, and compares the two.
using CopyTree = std::function<Status(const Directory&, const Directory&)>;

// Writing down the traces that bringing a user back needs, before they are cleared.
struct TraceKeeping {
    const UidSet& uids;
    std::string label;  // Names this removal. Empty if the user can never come back.
    XmlNode& notes;
    // Gives the directory for copies of files, such as mail and crontabs. Called only if there are any.
    std::function<Result<Directory>()> open_store;
    CopyTree copy_tree;
};

// Only ever adds to the notes, so that it is safe to repeat after some traces have been cleared.
Status keep_traces(TraceKeeping& keeping);

// Keeps the noted subordinate ids from being given to anyone else. Call this before the traces are cleared.
Status reserve_kept_ranges(const std::string& label, const XmlNode& notes);

struct TraceReturn {
    const UidSet& uids;
    std::string label;
    const XmlNode& notes;
    const Directory* store;  // Null if no file was copied.
    CopyTree copy_tree;
    bool with_groups;
    std::vector<std::string> rights = {};       // What the user may do again, in words.
    std::vector<std::string> used_copies = {};  // The files in `store` that are back in their place.
};

// Replaces nothing that the host has since, and says what it leaves out. Safe to repeat.
Status return_traces(TraceReturn& returning);

// Describes each, and changes nothing.
Result<std::set<std::string>> find_traces(const UidSet& uids);
// Like find_traces, but only for what root gave the accounts.
Result<std::set<std::string>> find_grants(const UidSet& uids);

struct FoundTraces {
    std::set<std::string> to_clear, to_leave;
    std::set<std::string> to_keep;  // Cleared too, but keep_traces would have them.
};

// Describes what clear_traces would do, and changes nothing.
Result<FoundTraces> preview_clearing(const UidSet& uids);

struct Renaming {
    UserId user;
    std::string from;
    std::string to;
};

// Carries them over to an account's new name, and reports those that it cannot. Safe to repeat.
Status rename_traces(const Renaming& renaming);

struct Succession {
    uint32_t old_uid;
    std::optional<uint32_t> old_gid;  // The old account's own group, if it had one.
    uint32_t new_id;                  // The new UID, and also the GID of its own group.
};

// Gives the old account's mail, and the crontab of this name, to the new account.
Status give_spools(const std::string& name, const Succession& succession);
Status give_temporary_files(const Succession& succession);

Result<bool> has_jobs_or_mail(const UidSet& uids);

// The first of sudo's and doas's files that has one of these words, such as "%sudo". Empty if none has.
std::string place_in_sudoers(const std::set<std::string>& words);

}  // namespace multiuser
