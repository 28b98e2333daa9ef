// An export's entry in the journal.
#pragma once

#include "multiuserctl/state/journal.h"

namespace multiuser {

inline constexpr const char* kLocalHomes = "/home";

struct ExportRecord {
    UserId user;
    std::string name;
    uint32_t uid = 0;            // Of the local account, and also its own group's GID.
    std::string storage_folder;  // The name that the storage gets in the new home.
    std::string link;            // The text of the link that the new home replaces, if there is one.
    int64_t copied_at = 0;

    [[nodiscard]] std::string home() const { return concat(kLocalHomes, '/', name); }
    // A directory beside the new home that only root can enter. The copy is made in it.
    [[nodiscard]] std::string workshop() const { return concat(".multiuser-export-", user); }

    static Result<ExportRecord> from_entry(const JournalEntry& entry);
    [[nodiscard]] JournalEntry to_entry() const;
};

}  // namespace multiuser
