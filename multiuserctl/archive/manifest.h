// The first member of a backup: what its ids stood for on the host that wrote it.
#pragma once

#include <map>

#include "common/identity/ids.h"
#include "common/identity/names.h"
#include "common/registry/package_state.h"
#include "multiuserctl/host/subordinate_ids.h"

namespace multiuser {

struct Manifest {
    static constexpr int64_t kFormat = 1;
    // The members that come before the files, in this order. The last two are optional.
    static constexpr const char* kName = "multiuser-backup.xml";
    static constexpr const char* kUserMember = "user.xml";
    // The tops of the files. Each home is a directory under the first.
    static constexpr const char* kHomes = "homes";
    static constexpr const char* kStorage = "storage";

    UserId user;
    std::map<PackageName, AppId> packages;
    std::map<PackageName, Permissions> boxes;
    std::map<PackageName, std::string> launchers;  // Only a profile's.
    std::set<AppId> unnamed_apps;
    std::optional<SubordinateRange> subordinate_uids, subordinate_gids;
    std::vector<std::string> groups;

    static Result<Manifest> parse(std::string_view bytes);
    [[nodiscard]] std::string serialize() const;
};

}  // namespace multiuser
