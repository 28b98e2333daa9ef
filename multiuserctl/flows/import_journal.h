// The file importing.<id>: what recovery needs to know once the host's files no longer say it.
#pragma once

#include "multiuserctl/archive/old_home.h"
#include "multiuserctl/host/local_account.h"
#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

struct ImportJournal {
    LocalAccount account;  // Its home is empty if it had none.
    int64_t copied_at = 0;
    std::string directory;  // The home's path, free of links.
    // Earlier releases wrote none.
    std::optional<HomeIdentity> identity;

    static std::string name_for(UserId id);
    static Result<ImportJournal> parse(std::string_view bytes);
    Status write(const RegistryFiles& files, UserId id) const;
};

Result<std::vector<UserId>> unfinished_imports(const RegistryFiles& files);

}  // namespace multiuser
