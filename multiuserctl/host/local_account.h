// An account in /etc/passwd: putting it in the host's files, and taking it out.
#pragma once

#include <vector>

#include "common/base/result.h"

namespace multiuser {

struct LocalAccount {
    std::string name;
    uint32_t uid = 0;
    uint32_t gid = 0;
    std::string full_name;
    std::string home;
    std::string shell;
    std::string group_name;  // Of its primary group.

    // The fields of its shadow line, with -1 for an empty one.
    std::string hash;
    int64_t changed_on_day = -1, min_days = -1, max_days = -1, warning_days = -1, inactive_days = -1,
            expires_on_day = -1;

    // Nothing if /etc/passwd has no such line.
    static Result<std::optional<LocalAccount>> find(const std::string& name);

    [[nodiscard]] bool has_own_group() const { return group_name == name; }
    // Fails if another account has its UID, its group of the same name, or a home that meets its own.
    Status require_separate() const;
    // The name of another local account whose home is that directory, or lies in it.
    Result<std::optional<std::string>> other_account_in(const std::string& directory) const;
    Status require_idle() const;

    // Fails if one of the host's four account files has a line for the name.
    Status require_no_lines() const;
    // Adds the account and its own group. The line in /etc/passwd comes last, and only that makes it count.
    Status add_lines() const;
    // Gives it the subordinate ranges that go by this UID.
    Status take_ranges_of(uint32_t old_uid) const;

    // From this step on, the name is no longer the host's.
    Status remove_passwd_line() const;
    // Removes the account's shadow line and its own group. A shared primary group and numbered ranges pass to
    // the successor's name. Whatever belongs to a newer account with the same name or ids stays.
    Status remove_other_lines(const std::string& successor) const;
    // The part of that which also undoes an add_lines() that was cut short.
    Status remove_shadow_and_group(const std::string& successor) const;
    // Judges by the account's ids and /etc/login.defs.
    [[nodiscard]] bool is_system_account() const;
};

}  // namespace multiuser
