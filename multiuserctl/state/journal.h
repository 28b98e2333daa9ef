// The journal: what a flow has set out to do on the host, so that gc can finish or undo it after a crash.
// It lies outside the data directory, where no adopted tree can supply an entry. Each task is one file.
#pragma once

#include <map>
#include <set>

#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// Only one login name changes at a time, and only one tree is adopted. Other tasks are named by task_for.
inline constexpr const char* kRenamingTask = "renaming";
inline constexpr const char* kAdoptingTask = "adopting";
inline constexpr const char* kImportingTask = "importing";
inline constexpr const char* kExportingTask = "exporting";

// Such as "importing.10".
std::string task_for(std::string_view kind, UserId user);
std::optional<UserId> user_of_task(std::string_view kind, std::string_view task);

// Looks only at the host's journal, and so needs no registry. False for anyone but root.
bool is_in_journal(const std::string& task);

struct JournalEntry {
    UserId user;
    XmlNode details;  // Its attributes are the flow's own.
};

class Journal {
public:
    // The entries are about the users of this registry.
    explicit Journal(const RegistryFiles& files) : files_(files) {}

    // The entry is on disk when this returns. The user's record must exist.
    Status begin(const std::string& task, const JournalEntry& entry) const;
    Status end(const std::string& task) const;
    // For an entry that the host contradicts: moves it aside, and tells root why.
    Status reject(const std::string& task, std::string_view reason) const;

    [[nodiscard]] bool has(const std::string& task) const;
    // Nothing if there is no such entry, or if it was about another registry's user. Then it is rejected.
    Result<std::optional<JournalEntry>> read(const std::string& task) const;
    // The users that have a task of this kind.
    Result<std::set<UserId>> users_with(std::string_view kind) const;
    // The tasks of every kind, a feature's too. Those that an earlier release left are not among them.
    Result<std::multimap<UserId, std::string>> tasks_by_user() const;

private:
    const RegistryFiles& files_;
};

}  // namespace multiuser
