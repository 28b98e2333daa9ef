// Which Android tree is attached, and the host accounts linked to it. None of this is stored in the tree.
// Whoever changes it holds the registry's lock.
#pragma once

#include "multiuserctl/store/catalog.h"

namespace multiuser {

struct Attachment {
    std::string tree;
    std::vector<Link> links;

    static bool exists();
    static Result<std::optional<Attachment>> load();
    Status save() const;
    static Status erase();

    // Bad records are named on standard error and skipped.
    Result<Catalog> read() const;
    Result<Catalog> publish(const Settings& settings) const;
};

Error refuse_attached();

}  // namespace multiuser
