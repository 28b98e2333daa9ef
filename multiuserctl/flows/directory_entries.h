// The accounts and groups as RFC 2307 entries, for a directory server.
#pragma once

#include "multiuserctl/host/settings.h"
#include "multiuserctl/output/ldif.h"

namespace multiuser {

struct DirectoryChoices {
    std::string base;
    bool with_hashes = false;
    bool people_only = false;
    bool with_host_groups = false;
};

Result<std::vector<LdifEntry>> directory_entries(const Settings& settings, const DirectoryChoices& choices);

// Fails unless it is a whole export that begins with this entry.
Result<std::vector<LdifEntry>> read_earlier_export(const std::string& path, const std::string& first_dn);

}  // namespace multiuser
