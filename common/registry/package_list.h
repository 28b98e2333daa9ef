// packages.list: one line for each package on the host, giving its app id.
#pragma once

#include <vector>

#include "common/identity/ids.h"
#include "common/identity/names.h"
#include "common/registry/bad_record.h"

namespace multiuser {

struct Package {
    PackageName name;
    AppId id;
    bool system = false;  // A new user gets it.
    // Whether a user has it when their file does not say: Android's packages, and our system ones.
    bool by_default = false;
    bool system_is_unknown = false;  // Its line is Android's, from before that named the installer.
};

class PackageList {
public:
    static Result<PackageList> parse(std::string_view bytes, const OnBadRecord& on_bad_record = refuse_file);

    // In the file's order. A package's position is its bit in the index.
    [[nodiscard]] const std::vector<Package>& all() const { return packages_; }
    [[nodiscard]] std::optional<size_t> position_of(const PackageName& name) const;

    // Replaces the package's line if it has one.
    void put(const PackageName& name, AppId id, bool system, std::string_view data_dir);
    void erase(const PackageName& name);

    // The result is never empty, so that an empty file is known to be damage.
    [[nodiscard]] std::string serialize() const;

private:
    std::vector<Package> packages_;
    std::vector<std::string> lines_;  // As they were read, comments too.
};

}  // namespace multiuser
