// The accounts and groups of every source but our own. The host always wins, so these are asked first.
#pragma once

#include <map>
#include <vector>

#include "common/identity/ids.h"
#include "common/os/name_service.h"

namespace multiuser {

// The sources and actions of one database in nsswitch.conf, word by word.
std::vector<std::string> nsswitch_line(std::string_view database);

// A number in /etc/login.defs.
std::optional<int64_t> login_definition(std::string_view name);

// From here on, this process's lookups skip our module and nscd.
void look_up_host_accounts_only();
// Undoes that, for PAM modules that are to look up one of our accounts.
void look_up_all_accounts();

class WithOurAccounts {
public:
    WithOurAccounts() { look_up_all_accounts(); }
    WithOurAccounts(const WithOurAccounts&) = delete;
    WithOurAccounts& operator=(const WithOurAccounts&) = delete;
    ~WithOurAccounts() { look_up_host_accounts_only(); }
};

// Who holds this number or name, such as "the host account bob", if anyone does.
Result<std::optional<std::string>> host_holder_of(uint32_t id);
Result<std::optional<std::string>> host_holder_of(const std::string& name);

// The names of the host's groups, by the name of each member.
std::multimap<std::string, std::string> host_groups_by_member();

// A snapshot of every id that the host has given out.
class HostIds {
public:
    static Result<HostIds> load();

    // The first holder of an account or a group among user 0's app ids.
    [[nodiscard]] std::optional<std::string> holder_of_app_ids() const {
        return holder_within(kFirstApp, kFirstApp + kAppCount - 1);
    }
    // Describes who on the host uses any id of a user's block. That includes subordinate ranges, and the
    // likeliest ids of sources that cannot be listed.
    Result<std::optional<std::string>> holder_of_block(UserId user) const;
    // Whether processes and files with this UID could be someone else's.
    [[nodiscard]] bool may_use(uint32_t uid) const;

    [[nodiscard]] const std::map<uint32_t, std::string>& holders() const { return holders_; }

private:
    struct Range {
        uint64_t first;
        uint64_t end;
        std::string holder;
    };
    [[nodiscard]] std::optional<std::string> holder_within(uint32_t first, uint32_t last) const;
    [[nodiscard]] const Range* subordinate_within(uint32_t first, uint32_t last) const;

    std::map<uint32_t, std::string> holders_;
    std::vector<Range> subordinate_;
};

}  // namespace multiuser
