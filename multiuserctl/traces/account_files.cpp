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

std::string change_lists(std::string_view line, size_t first_list, const NameChange& change) {
    auto fields = split_at(line, ':');
    for (size_t at = first_list; at < fields.size() && !line.starts_with('#'); ++at) {
        fields[at] = change_list(fields[at], fields[0], change);
    }
    return join(fields, ":");
}

// Every other byte stays as it is. /etc/subuid has a line for each user, so its lines are not taken apart.
std::string change_names(const AccountFile& file, std::string_view text, const NameChange& change) {
    std::string out;
    out.reserve(text.size());
    while (!text.empty()) {
        std::string_view line = take_line(text);
        if (file.first_list > 0) {
            out += change_lists(take(line, line.find('\n')), file.first_list, change);
        } else if (const size_t colon = line.find(':'); colon > 0 && colon != std::string_view::npos) {
            const std::string owner = change(std::string(take(line, colon)), "");
            if (owner.empty()) continue;
            out += owner;
        }
        out += line;
    }
    return out;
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
