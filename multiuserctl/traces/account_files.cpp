// The lines of the host's account files that name an account, as userdel and usermod -l treat them.
#include "multiuserctl/traces/account_lines.h"
#include "multiuserctl/traces/kinds.h"

namespace multiuser {
namespace {

// What stands in a name's place, on the line that begins with `key`: itself, another, or nothing.
using NameChange = std::function<std::string(const std::string& name, std::string_view key)>;

std::string change_list(const std::string& list, std::string_view key, const NameChange& change) {
    std::vector<std::string> names;
    const auto members = split_at(list, ',');
    for (const std::string& member : members) {
        const std::string name(trim(member));
        const std::string changed = change(name, key);
        if (changed == name) {
            names.push_back(member);
        } else if (!changed.empty() && std::ranges::count(members, changed) == 0) {
            names.push_back(changed);
        }
    }
    return join(names, ",");
}

// Every other byte stays as it is.
std::string change_names(const AccountFile& file, std::string_view text, const NameChange& change) {
    std::vector<std::string> lines;
    for (const std::string& line : split_at(text, '\n')) {
        auto fields = split_at(line, ':');
        if (fields.size() > 1 && file.first_list == 0 && !fields[0].empty()) {
            fields[0] = change(fields[0], "");
            if (fields[0].empty()) continue;
        }
        for (size_t at = file.first_list; at > 0 && at < fields.size() && !line.starts_with('#'); ++at) {
            fields[at] = change_list(fields[at], fields[0], change);
        }
        lines.push_back(join(fields, ":"));
    }
    return join(lines, "\n");
}

Status change_file(const AccountFile& file, const NameChange& change) {
    return edit_account_file(file, [&](std::string_view text) { return change_names(file, text, change); });
}

}  // namespace

Status inspect_account_files(Inspection& inspection) {
    for (const AccountFile& file : kAccountFiles) {
        TRY(change_file(file, [&](const std::string& name, std::string_view group) -> std::string {
            // A subordinate range may go by number.
            const auto uid = file.first_list == 0 ? parse_integer(name) : std::nullopt;
            if (uid ? !inspection.uids.contains(*uid) : !inspection.uids.has_name(name)) return name;
            if (inspection.clears) return "";
            const std::string trace = group.empty() ? concat("a line for ", name, " in /etc/", file.name)
                                                    : concat(name, " in the group ", group);
            inspection.left.insert(trace);
            inspection.clearable.insert(trace);
            return name;
        }));
    }
    return {};
}

Status rename_account_files(const Renaming& renaming) {
    for (const AccountFile& file : kAccountFiles) {
        TRY(change_file(file, [&](const std::string& name, std::string_view /*group*/) {
            return name == renaming.from ? renaming.to : name;
        }));
    }
    return {};
}

}  // namespace multiuser
