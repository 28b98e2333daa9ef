// package-restrictions.xml: which packages one user has.
#pragma once

#include <map>

#include "common/identity/lent_folder.h"
#include "common/identity/permissions.h"
#include "common/registry/package_list.h"
#include "common/registry/xml.h"

namespace multiuser {

using Boxes = std::map<AppId, Permissions>;

// What the file says of the packages in a list.
struct Holdings {
    // Holds one bit for each package, up to the last bit that is set. So a new package changes nobody's bits.
    std::string installed;
    Boxes boxes;  // The installed apps that are sandboxed.
    bool names_unregistered = false;
    std::map<AppId, std::vector<Loan>> loans = {};
};

std::vector<std::string> names_of(Permissions permissions);

// An element's sandbox and permissions attributes. Nothing if it is not sandboxed.
Result<std::optional<Permissions>> read_box(const XmlNode& node);
void write_box(XmlNode& node, Permissions permissions);

class PackageState {
public:
    static Result<PackageState> parse(std::string_view bytes);

    Result<Holdings> holdings(const PackageList& packages) const;

    // The package must be installed.
    void set_box(const PackageName& name, Permissions permissions);

    void set_loans(const PackageName& name, const std::vector<Loan>& loans);

    void drop_boxes();
    void set_installed(const PackageName& name, bool installed);
    // Returns whether the file mentioned it.
    bool forget(const PackageName& name);

    [[nodiscard]] std::string serialize() const { return write_xml(document_); }

private:
    XmlDocument document_ = XmlDocument::with_root("package-restrictions");
};

}  // namespace multiuser
