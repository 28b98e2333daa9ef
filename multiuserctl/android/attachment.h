// Which Android tree is attached, and the host accounts linked to it. None of this is stored in the tree.
// Whoever changes it holds the registry's lock.
#pragma once

#include "multiuserctl/registry/catalog.h"

namespace multiuser {

struct Attachment {
    std::string tree;
    std::vector<Link> links;

    static Result<std::optional<Attachment>> load();
    Status save() const;
    static Status erase();

    // Copies its links to links.xml, where they wait for the tree to be attached again, and says so.
    Status shelve_links() const;
    // The other way. They stay there too, until forget_shelved_links.
    Status recall_links();
    Status forget_shelved_links() const;

    // What Android writes when it adds a user or an app.
    [[nodiscard]] std::vector<std::string> paths_to_watch(const Catalog& catalog) const;

    // Bad records are named on standard error and skipped.
    Result<Catalog> read(const Settings& settings) const;
    Result<Catalog> publish(const Settings& settings) const;
    // Like publish(), but publishes without the tree's names if the tree cannot be read. A link that root has
    // ended must stop working even then.
    Status publish_links(const Settings& settings) const;
};

}  // namespace multiuser
