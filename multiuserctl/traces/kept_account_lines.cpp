// Noting a user's groups, subordinate ids and old passwords, and giving them back.
#include <algorithm>

#include "multiuserctl/output/report.h"
#include "multiuserctl/traces/account_lines.h"
#include "multiuserctl/traces/traces.h"

namespace multiuser {
namespace {

bool is_subordinate_file(const AccountFile& file) {
    return std::string_view(file.name).starts_with("sub");
}

// A subordinate range may go by number.
bool is_one_of(const UidSet& uids, const std::string& name) {
    const auto uid = parse_integer(name);
    return uid ? uids.contains(*uid) : uids.has_name(name);
}

// The position only keeps the host's files in their order, and does not make a note a different one.
void note_once(XmlNode& notes, std::string_view kind, std::vector<std::pair<std::string, std::string>> facts,
               size_t position) {
    const auto is_same = [&](const XmlNode& noted) {
        return noted.is(kind) && std::ranges::all_of(facts, [&](const auto& fact) {
                   return noted.text_of(fact.first) == fact.second;
               });
    };
    if (std::ranges::any_of(notes.children, is_same)) return;
    facts.emplace_back("position", concat(position));
    notes.append(XmlNode::element(kind)).attributes = std::move(facts);
}

// `last` is the highest position that may be used.
void insert_once(std::vector<std::string>& items, const std::string& item, const XmlNode& noted,
                 size_t last) {
    if (std::ranges::count(items, item) > 0) return;
    const auto position = static_cast<size_t>(parse_integer(noted.text_of("position")).value_or(0));
    items.insert(items.begin() + std::min(position, last), item);
}

Status note_memberships(TraceKeeping& keeping, const AccountFile& file,
                        const std::vector<std::string>& fields) {
    for (size_t field = file.first_list; field < fields.size(); ++field) {
        for (size_t position = 0; const std::string& member : split_at(fields[field], ',')) {
            if (const std::string name(trim(member)); keeping.uids.has_name(name)) {
                const auto group = TRY(group_by_name(fields[0]));
                note_once(keeping.notes, "member",
                          {{"file", file.name},
                           {"group", fields[0]},
                           {"gid", group ? concat(group->id) : ""},
                           {"field", concat(field)},
                           {"name", name}},
                          position);
            }
            ++position;
        }
    }
    return {};
}

std::string with_member(const AccountFile& file, std::string_view text, const XmlNode& noted) {
    const auto field = static_cast<size_t>(parse_integer(noted.text_of("field")).value_or(0));
    auto lines = split_at(text, '\n');
    for (std::string& line : lines) {
        auto fields = split_at(line, ':');
        if (fields[0] != noted.text_of("group") || field < file.first_list || field >= fields.size()) {
            continue;
        }
        auto members = fields[field].empty() ? std::vector<std::string>() : split_at(fields[field], ',');
        insert_once(members, noted.text_of("name"), noted, members.size());
        fields[field] = join(members, ",");
        line = join(fields, ":");
    }
    return join(lines, "\n");
}

// A group that has been made anew under the old name is another group, with other files.
Status return_membership(TraceReturn& returning, const AccountFile& file, const XmlNode& noted) {
    const std::string name = noted.text_of("group");
    const bool is_plain_member = std::string_view(file.name) == "group";
    const auto group = TRY(group_by_name(name));
    const bool is_same = group && concat(group->id) == noted.text_of("gid");
    if (!is_same || !returning.with_groups) {
        if (is_plain_member) {
            note("it is not put back in the group ", name,
                 is_same ? "" : ", which is gone or has another GID");
        }
        return {};
    }
    if (is_plain_member) returning.rights.push_back("it is in the host's group " + name);
    if (!is_plain_member && noted.text_of("field") == concat(file.first_list)) {
        returning.rights.push_back("it may add members to the host's group " + name);
    }
    return edit_account_file(file, [&](std::string_view text) { return with_member(file, text, noted); });
}

Status return_line(TraceReturn& returning, const AccountFile& file, const XmlNode& noted) {
    const std::string line = noted.text_of("text");
    if (line.find('\n') != std::string::npos || !is_one_of(returning.uids, line.substr(0, line.find(':')))) {
        return {};
    }
    if (const auto range = is_subordinate_file(file) ? SubordinateRange::parse(line) : std::nullopt) {
        if (const auto other = TRY(other_owner_of(file.name, returning.label, *range))) {
            note("its range in /etc/", file.name, " does not come back, because ", *other,
                 " has ids from it; give it a new one with: multiuserctl set-account --subids");
            return {};
        }
        if (std::string_view(file.name) == "subuid") {
            returning.rights.push_back(
                concat("it has ", range->count, " subordinate ids, from ", range->first));
        }
    }
    return edit_account_file(file, [&](std::string_view text) {
        auto lines = split_at(text, '\n');
        if (!lines.back().empty()) lines.emplace_back();
        insert_once(lines, line, noted, lines.size() - 1);
        return join(lines, "\n");
    });
}

}  // namespace

Status keep_account_files(TraceKeeping& keeping) {
    if (keeping.label.empty()) return {};
    for (const AccountFile& file : kAccountFiles) {
        const auto lines =
            split_at(TRY(if_present(read_file(concat("/etc/", file.name)))).value_or(""), '\n');
        for (size_t position = 0; position < lines.size(); ++position) {
            const auto fields = split_at(lines[position], ':');
            if (fields.size() < 2 || fields[0].starts_with('#')) continue;
            if (file.first_list != 0) {
                TRY(note_memberships(keeping, file, fields));
            } else if (is_one_of(keeping.uids, fields[0])) {
                note_once(keeping.notes, "line", {{"file", file.name}, {"text", lines[position]}}, position);
            }
        }
    }
    return {};
}

Status reserve_kept_ranges(const std::string& label, const XmlNode& notes) {
    for (const char* file : kSubordinateFiles) {
        for (const XmlNode& noted : notes.children) {
            const auto range = noted.is("line") && noted.text_of("file") == file
                                   ? SubordinateRange::parse(noted.text_of("text"))
                                   : std::nullopt;
            if (range) TRY(reserve_for_kept_user(file, label, *range));
        }
    }
    return {};
}

Status return_account_files(TraceReturn& returning) {
    for (const AccountFile& file : kAccountFiles) {
        for (const XmlNode& noted : returning.notes.children) {
            if (noted.text_of("file") != file.name) continue;
            if (noted.is("line") && file.first_list == 0) TRY(return_line(returning, file, noted));
            if (noted.is("member") && file.first_list != 0 &&
                returning.uids.has_name(noted.text_of("name"))) {
                TRY(return_membership(returning, file, noted));
            }
        }
    }
    return {};
}

}  // namespace multiuser
