// The host's account files that name accounts, as userdel and usermod -l treat them.
#pragma once

#include <functional>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

struct AccountFile {
    const char* name;
    // The fields from here on are lists of names. 0 for a file whose lines each belong to one account.
    size_t first_list;
};

inline constexpr AccountFile kAccountFiles[] = {
    {"group", 3}, {"gshadow", 2}, {"subuid", 0}, {"subgid", 0}, {"security/opasswd", 0}};

// Keeps empty parts, the last one too.
std::vector<std::string> split_at(std::string_view text, char separator);

// Takes the host's locks only if there is something to write. An absent file stays absent.
Status edit_account_file(const AccountFile& file, const std::function<std::string(std::string_view)>& change);

}  // namespace multiuser
