// The ids and login names that have had a holder. Files and rules elsewhere may still name them.
#pragma once

#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// The lists are in the order of freeing. An entry stays even when it has a holder again.
struct Retired {
    std::vector<UserId> users;
    std::vector<AppId> apps;
    std::vector<LoginName> logins;

    static Result<Retired> parse(std::string_view bytes);
    // A registry from before this file gets a guess, from its gaps and its count of serials.
    static Result<Retired> read(const RegistryFiles& files, const Catalog& catalog, IdRange range);
    [[nodiscard]] std::string serialize() const;
    Status write(const RegistryFiles& files) const;

    void add(UserId id);
    void add(AppId id);
    void add(const LoginName& login);
};

}  // namespace multiuser
