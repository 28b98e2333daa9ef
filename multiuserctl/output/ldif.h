// Directory entries as LDIF (RFC 2849), and the changes between two sets of them.
#pragma once

#include <vector>

#include "common/base/result.h"

namespace multiuser {

struct LdifEntry {
    std::string dn;
    std::vector<std::pair<std::string, std::string>> attributes;

    friend auto operator<=>(const LdifEntry&, const LdifEntry&) = default;
};

Result<std::vector<LdifEntry>> parse_ldif(std::string_view text);
void print_ldif(const std::vector<LdifEntry>& entries);
// Deletions come first, so that no two entries ever hold one number.
void print_ldif_changes(const std::vector<LdifEntry>& before, const std::vector<LdifEntry>& after);

}  // namespace multiuser
