// package-restrictions.xml: which packages one user has.
#pragma once

#include "common/registry/package_list.h"
#include "common/registry/xml.h"

namespace multiuser {

class PackageState {
public:
    static Result<PackageState> parse(std::string_view bytes);

    // One bit for each package of the list, as the index stores them.
    Result<std::string> installed_bits(const PackageList& packages) const;

    void set_installed(const PackageName& name, bool installed);
    // Returns whether the file mentioned it.
    bool forget(const PackageName& name);

    [[nodiscard]] std::string serialize() const { return write_xml(document_); }

private:
    XmlDocument document_ = XmlDocument::with_root("package-restrictions");
};

}  // namespace multiuser
