// The owners and modes that the registry and the top of the data directory should have.
#pragma once

#include "common/os/directory.h"
#include "multiuserctl/registry/catalog.h"

namespace multiuser {

struct WrongOwnership {
    std::string name;  // Within the data directory.
    Ownership wanted;
    std::string description;
};

std::vector<WrongOwnership> find_wrong_ownership(const std::string& data_dir, const Catalog& catalog);

// A directory on the way to the homes that other accounts cannot pass through.
std::optional<std::string> find_closed_step(const std::string& data_dir);

}  // namespace multiuser
