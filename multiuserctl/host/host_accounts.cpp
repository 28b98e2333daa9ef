#include "multiuserctl/host/host_accounts.h"

#include <grp.h>
#include <nss.h>
#include <pwd.h>

#include <algorithm>

#include "common/base/paths.h"
#include "common/index/account.h"
#include "common/index/mapping.h"
#include "common/os/fd.h"
#include "multiuserctl/host/subordinate_ids.h"

namespace multiuser {
namespace {

std::string as_account(std::string_view name) {
    return concat("the host account ", name);
}

std::string as_group(std::string_view name) {
    return concat("the host group ", name);
}

// A directory that holds our export gives our own accounts back to us. Those are not the host's.
bool is_own_export(std::string_view name, uint32_t id) {
    static const Mapping published(paths::kIndex);
    if (id < kBlockSize) return false;
    const auto account = find_account(Index(published.bytes()), name);
    return account && account->uid() == id;
}

bool is_hosts(const std::optional<NamedId>& entry) {
    return entry && !is_own_export(entry->name, entry->id);
}

// An action such as [NOTFOUND=return] goes with the source before it.
std::vector<std::string> without_our_module(const std::vector<std::string>& words) {
    std::vector<std::string> kept;
    bool skipping = false;
    bool in_action = false;
    for (const std::string& word : words) {
        in_action = in_action || word.starts_with('[');
        if (!in_action) skipping = word == "multiuser";
        if (!skipping) kept.push_back(word);
        in_action = in_action && !word.ends_with(']');
    }
    return kept;
}

}  // namespace

std::vector<std::string> nsswitch_line(std::string_view database) {
    std::vector<std::string> words;
    const auto text = read_file("/etc/nsswitch.conf");
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        line = take_field(line, '#');
        if (trim(take_field(line, ':')) != database) continue;
        words.clear();
        for (auto word = take_word(line); !word.empty(); word = take_word(line)) words.emplace_back(word);
    }
    return words;
}

std::optional<int64_t> login_definition(std::string_view name) {
    std::optional<int64_t> value;
    const auto text = read_file("/etc/login.defs");
    for (std::string_view rest = text ? std::string_view(*text) : ""; !rest.empty();) {
        std::string_view line = take_field(rest, '\n');
        if (take_word(line) == name) value = parse_integer(take_word(line));
    }
    return value;
}

void look_up_host_accounts_only() {
    for (const char* database : {"passwd", "group"}) {
        const auto sources = without_our_module(nsswitch_line(database));
        __nss_configure_lookup(database, sources.empty() ? "files" : join(sources, " ").c_str());
    }
}

void look_up_all_accounts() {
    for (const char* database : {"passwd", "group"}) {
        __nss_configure_lookup(database, join(nsswitch_line(database), " ").c_str());
    }
}

Result<std::optional<std::string>> host_holder_of(uint32_t id) {
    if (const auto account = TRY(account_by_uid(id)); account && is_hosts(account)) {
        return as_account(account->name);
    }
    if (const auto group = TRY(group_by_gid(id)); group && is_hosts(group)) return as_group(group->name);
    return std::nullopt;
}

Result<std::optional<std::string>> host_holder_of(const std::string& name) {
    if (is_hosts(TRY(account_by_name(name)))) return as_account(name);
    if (is_hosts(TRY(group_by_name(name)))) return as_group(name);
    return std::nullopt;
}

std::multimap<std::string, std::string> host_groups_by_member() {
    std::multimap<std::string, std::string> groups;
    setgrent();
    while (const group* entry = getgrent()) {
        for (char* const* member = entry->gr_mem; *member; ++member) groups.emplace(*member, entry->gr_name);
    }
    endgrent();
    return groups;
}

Result<HostIds> HostIds::load() {
    HostIds ids;
    setpwent();
    while (const passwd* account = getpwent()) {
        if (is_own_export(account->pw_name, account->pw_uid)) continue;
        ids.holders_.try_emplace(account->pw_uid, as_account(account->pw_name));
    }
    endpwent();
    setgrent();
    while (const group* group = getgrent()) {
        if (is_own_export(group->gr_name, group->gr_gid)) continue;
        ids.holders_.try_emplace(group->gr_gid, as_group(group->gr_name));
    }
    endgrent();

    for (const char* file : kSubordinateFiles) {
        for (const SubordinateRange& range : TRY(read_subordinate_ranges(file))) {
            if (range.reserved_for()) continue;
            ids.subordinate_.push_back(
                {range.first, range.first + range.count, concat(range.owner, "'s range in /etc/", file)});
        }
    }
    return ids;
}

std::optional<std::string> HostIds::holder_within(uint32_t first, uint32_t last) const {
    const auto found = holders_.lower_bound(first);
    if (found == holders_.end() || found->first > last) return std::nullopt;
    return concat(found->second, " (", found->first, ')');
}

const HostIds::Range* HostIds::subordinate_within(uint32_t first, uint32_t last) const {
    const auto found = std::ranges::find_if(
        subordinate_, [&](const Range& range) { return range.first <= last && first < range.end; });
    return found == subordinate_.end() ? nullptr : &*found;
}

Result<std::optional<std::string>> HostIds::holder_of_block(UserId user) const {
    const uint32_t first = block_start(user);
    if (const Range* range = subordinate_within(first, first + AppId::kMax)) return range->holder;
    if (auto holder = holder_within(first, first + AppId::kMax)) return holder;
    for (const uint32_t app : {kMediaRw.value(), kShell.value(), kEverybody.value(), kFirstApp}) {
        if (const auto holder = TRY(host_holder_of(first + app))) {
            return concat(*holder, " (", first + app, ')');
        }
    }
    return std::nullopt;
}

bool HostIds::may_use(uint32_t uid) const {
    const auto account = account_by_uid(uid);
    return !account || is_hosts(*account) || subordinate_within(uid, uid);
}

}  // namespace multiuser
