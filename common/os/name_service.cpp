#include "common/os/name_service.h"

#include <grp.h>
#include <pwd.h>

#include <algorithm>
#include <vector>

namespace multiuser {
namespace {

NamedId summary(const passwd& account) {
    return {account.pw_name, account.pw_uid, account.pw_gid};
}

NamedId summary(const group& group) {
    return {group.gr_name, group.gr_gid, group.gr_gid, group.gr_mem[0] != nullptr};
}

template <class Key, class Record>
Result<std::optional<NamedId>> look_up(int (*get)(Key, Record*, char*, size_t, Record**), Key key) {
    for (std::vector<char> buffer(1024);; buffer.resize(buffer.size() * 2)) {
        Record record{};
        Record* found = nullptr;
        const int code = get(key, &record, buffer.data(), buffer.size(), &found);
        if (code == ERANGE) continue;
        if (found) return std::optional(summary(record));
        // Sources that are listed but not in use say one of these.
        if (code == 0 || code == ENOENT || code == ESRCH) return std::optional<NamedId>();
        errno = code;
        return fail_errno("cannot look up ", key, " in the host's accounts");
    }
}

}  // namespace

Result<std::optional<NamedId>> account_by_name(const std::string& name) {
    return look_up(getpwnam_r, name.c_str());
}

Result<std::optional<NamedId>> account_by_uid(uid_t uid) {
    return look_up(getpwuid_r, uid);
}

Result<std::optional<NamedId>> group_by_name(const std::string& name) {
    return look_up(getgrnam_r, name.c_str());
}

Result<std::optional<NamedId>> group_by_gid(gid_t gid) {
    return look_up(getgrgid_r, gid);
}

bool is_in_group(const std::string& account, gid_t primary, gid_t wanted) {
    std::vector<gid_t> groups(64);
    int count = static_cast<int>(groups.size());
    while (getgrouplist(account.c_str(), primary, groups.data(), &count) < 0 &&
           std::cmp_greater(count, groups.size())) {
        groups.resize(count);
    }
    return std::ranges::count(groups, wanted) > 0;
}

}  // namespace multiuser
