// An import's entry in the journal: what recovery needs to know once the host's files no longer say it.
#pragma once

#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/host/local_account.h"
#include "multiuserctl/state/journal.h"

namespace multiuser {

struct ImportRecord {
    LocalAccount account;  // Its home is empty if it had none.
    int64_t copied_at = 0;
    std::string directory;  // The home's path, free of links.
    // Earlier releases wrote none.
    std::optional<HomeIdentity> identity;

    static Result<ImportRecord> from_entry(const JournalEntry& entry);
    [[nodiscard]] JournalEntry to_entry(UserId id) const;
};

}  // namespace multiuser
