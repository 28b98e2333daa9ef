#include "multiuserctl/host/local_account.h"

#include <algorithm>

#include "common/os/process.h"
#include "common/text/scan.h"
#include "multiuserctl/host/containers.h"
#include "multiuserctl/host/host_accounts.h"
#include "multiuserctl/host/nscd.h"
#include "multiuserctl/host/shadow_lock.h"

namespace multiuser {
namespace {

using Fields = std::vector<std::string>;
constexpr size_t kMostFields = 9;

Fields fields_in(std::string_view line) {
    Fields fields;
    for (size_t left = std::ranges::count(line, ':') + 1; left > 0; --left) {
        fields.emplace_back(take_field(line, ':'));
    }
    return fields;
}

// Short rows are padded with empty fields.
Result<std::vector<Fields>> read_table(const char* path) {
    const std::string text = TRY(if_present(read_file(path))).value_or("");
    std::vector<Fields> rows;
    for (std::string_view rest = text; !rest.empty();) {
        rows.push_back(fields_in(take_field(rest, '\n')));
        rows.back().resize(kMostFields);
    }
    return rows;
}

// A line goes if `change` leaves it no fields.
Status change_lines(const char* file, const std::function<void(Fields&)>& change) {
    const ShadowLock lock = TRY(ShadowLock::take({&file, 1}));
    TRY(lock.edit(file, [&](std::string_view text) {
        std::string out;
        while (!text.empty()) {
            Fields fields = fields_in(take_field(text, '\n'));
            change(fields);
            if (!fields.empty()) out += join(fields, ":") + '\n';
        }
        return out;
    }));
    invalidate_nscd();
    return {};
}

Status remove_line(const char* file, const std::string& name) {
    return change_lines(file, [&](Fields& fields) {
        if (fields[0] == name) fields.clear();
    });
}

// In the order in which a new account's lines are written.
constexpr std::array kFilesOfAnAccount{"group", "gshadow", "shadow", "passwd"};

bool has_field(const std::vector<Fields>& table, size_t field, const std::string& value) {
    return std::ranges::any_of(table, [&](const Fields& row) { return row[field] == value; });
}

// Under nsswitch's compat, a line that begins with + or - brings in a directory, and must stay after local
// ones.
std::string with_line(std::string_view text, const std::string& line) {
    const size_t included = std::min(text.find("\n+"), text.find("\n-"));
    const std::string_view local = included == std::string_view::npos ? text : text.substr(0, included + 1);
    return concat(local, local.empty() || local.ends_with('\n') ? "" : "\n", line, '\n',
                  text.substr(local.size()));
}

Status pass_ranges(uint32_t uid, const std::string& successor) {
    for (const char* file : {"subuid", "subgid"}) {
        TRY(change_lines(file, [&](Fields& fields) {
            if (fields[0] == concat(uid)) fields[0] = successor;
        }));
    }
    return {};
}

}  // namespace

Result<std::optional<LocalAccount>> LocalAccount::find(const std::string& name) {
    const auto is_its = [&](const Fields& row) { return row[0] == name; };
    const auto accounts = TRY(read_table("/etc/passwd"));
    const auto row = std::ranges::find_if(accounts, is_its);
    if (row == accounts.end()) return std::nullopt;
    const Fields& line = *row;
    const auto number = [](const std::string& field) { return parse_integer(field).value_or(-1); };
    if (number(line[2]) < 0 || number(line[3]) < 0) {
        return fail("/etc/passwd: the line of ", name, " has no ids");
    }

    LocalAccount account{.name = name,
                         .uid = static_cast<uint32_t>(number(line[2])),
                         .gid = static_cast<uint32_t>(number(line[3])),
                         .full_name = line[4],
                         .home = line[5],
                         .shell = line[6].empty() ? "/bin/sh" : line[6],
                         .hash = line[1]};
    while (account.home.size() > 1 && account.home.ends_with('/')) account.home.pop_back();
    for (const Fields& group : TRY(read_table("/etc/group"))) {
        if (number(group[2]) == account.gid && !account.has_own_group()) account.group_name = group[0];
    }
    const auto secrets = TRY(read_table("/etc/shadow"));
    if (const auto secret = std::ranges::find_if(secrets, is_its); secret != secrets.end()) {
        account.hash = (*secret)[1];
        account.changed_on_day = number((*secret)[2]);
        account.min_days = number((*secret)[3]);
        account.max_days = number((*secret)[4]);
        account.warning_days = number((*secret)[5]);
        account.inactive_days = number((*secret)[6]);
        account.expires_on_day = number((*secret)[7]);
    }
    return account;
}

Status LocalAccount::require_separate() const {
    for (const Fields& other : TRY(read_table("/etc/passwd"))) {
        if (other[0] == name) continue;
        if (other[2] == concat(uid)) {
            return fail("the account ", other[0], " has the same UID")
                .advise("give one of them another, with usermod -u");
        }
        if (other[3] == concat(gid) && has_own_group()) {
            return fail("its group is ", other[0], "'s primary one too")
                .advise("give the account a group of its own, with usermod -g");
        }
    }
    if (const auto other = TRY(other_account_in(home))) {
        return fail(home, " holds the home of ", *other).advise("move that home out, with usermod -m -d");
    }
    for (const Fields& group : TRY(read_table("/etc/group"))) {
        if (group[0] == name && (!has_own_group() || (!group[3].empty() && group[3] != name))) {
            return fail("the group ", name, " is not its own alone")
                .advise("first run: groupmod -n NEW_NAME ", name);
        }
    }
    return {};
}

Result<std::optional<std::string>> LocalAccount::other_account_in(const std::string& directory) const {
    for (const Fields& other : TRY(read_table("/etc/passwd"))) {
        const bool is_this = other[0] == name && other[2] == concat(uid);
        if (!is_this && (other[5] + '/').starts_with(directory + '/')) return other[0];
    }
    return std::nullopt;
}

Status LocalAccount::require_idle() const {
    for (const pid_t pid : TRY(list_processes())) {
        struct stat process = {};
        if (stat(concat("/proc/", pid).c_str(), &process) == 0 && process.st_uid == uid &&
            start_time_of(pid)) {
            return fail(name, " is running process ", pid)
                .advise(
                    "end its logins and services first, and any lingering, with: loginctl disable-linger");
        }
    }
    return {};
}

Status LocalAccount::remove_passwd_line() const {
    return remove_line("passwd", name);
}

Status LocalAccount::remove_shadow_and_group(const std::string& successor) const {
    const auto accounts = TRY(read_table("/etc/passwd"));
    if (!has_field(accounts, 0, name)) TRY(remove_line("shadow", name));

    const bool is_group_taken = std::ranges::any_of(TRY(read_table("/etc/group")), [&](const Fields& group) {
        return group[0] == group_name &&
               (group[2] != concat(gid) || (has_own_group() && has_field(accounts, 3, group[2])));
    });
    for (const char* file : {"group", "gshadow"}) {
        TRY(change_lines(file, [&](Fields& fields) {
            if (is_group_taken || fields[0] != group_name || fields.size() < 4) return;
            if (has_own_group()) {
                fields.clear();
            } else if (concat(',', fields[3], ',').find(concat(',', successor, ',')) == std::string::npos) {
                fields[3] += concat(fields[3].empty() ? "" : ",", successor);
            }
        }));
    }
    return {};
}

Status LocalAccount::remove_other_lines(const std::string& successor) const {
    TRY(remove_shadow_and_group(successor));
    return has_field(TRY(read_table("/etc/passwd")), 2, concat(uid)) ? Status() : pass_ranges(uid, successor);
}

Status LocalAccount::take_ranges_of(uint32_t old_uid) const {
    return pass_ranges(old_uid, name);
}

Status LocalAccount::require_no_lines() const {
    for (const char* file : kFilesOfAnAccount) {
        if (has_field(TRY(read_table(concat("/etc/", file).c_str())), 0, name)) {
            return fail("/etc/", file, " has a line for ", name, " already")
                .advise("see: multiuserctl doctor");
        }
    }
    return {};
}

Status LocalAccount::add_lines() const {
    const auto day = [](int64_t number) { return number < 0 ? std::string() : concat(number); };
    const std::array<Fields, kFilesOfAnAccount.size()> lines{
        {{name, "x", concat(gid), ""},
         {name, "!", "", ""},
         {name, hash, day(changed_on_day), day(min_days), day(max_days), day(warning_days),
          day(inactive_days), day(expires_on_day), ""},
         {name, "x", concat(uid), concat(gid), full_name, home, shell}}};
    const ShadowLock lock = TRY(ShadowLock::take(kFilesOfAnAccount));
    TRY(require_no_lines());
    if (const auto holder = TRY(host_holder_of(uid))) {
        return fail("the id ", uid, " has been given to ", *holder, " meanwhile");
    }
    if (access("/etc/shadow", F_OK) != 0) {
        return fail("this host has no /etc/shadow").advise("first run: pwconv");
    }
    for (size_t at = 0; at < lines.size(); ++at) {
        TRY(lock.edit(kFilesOfAnAccount[at],
                      [&](std::string_view text) { return with_line(text, join(lines[at], ":")); }));
    }
    invalidate_nscd();
    return {};
}

bool LocalAccount::is_system_account() const {
    return uid < login_definition("UID_MIN").value_or(1000) ||
           uid > login_definition("UID_MAX").value_or(60000) || gid == 0;
}

}  // namespace multiuser
