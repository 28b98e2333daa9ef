#include "multiuserctl/roster/columns.h"

#include <algorithm>

#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr size_t kMostLinesAboveHeader = 20;

struct RosterField {
    std::string_view name;
    // Other headers that stand for it, best first, in lower case and without blanks, hyphens or underscores.
    std::string_view synonyms = {};
};

constexpr RosterField kRosterFields[] = {
    {"login", "loginname username sisloginid loginid githubusername emailaddress email mail"},
    {"name", "fullname displayname student"},
    {"first name", "givenname"},
    {"last name", "surname familyname"},
    {"type"},
    {"groups"},
    {"restrictions"},
    {"apps"},
    {"shell"},
    {"expires"},
    {"enabled"},
    {"disk"},
    {"memory"},
    {"tasks"},
    {"cpu"},
    {"ssh_key"},
    {"hash"},
    {"user_id"},
};

std::string squeezed(std::string_view header) {
    std::string plain;
    for (const char c : header) {
        if (c != ' ' && c != '-' && c != '_') plain += to_lower(c);
    }
    return plain;
}

// A course's "User ID" is a student number, so only the exact header counts for user_id.
Result<std::optional<size_t>> column_of(const RosterField& field, const CsvRecord& header,
                                        const NamedColumns& named) {
    const auto chosen = named.find(field.name);
    const bool is_exact = chosen != named.end() || field.name == "user_id";
    std::vector<std::string> wanted{chosen != named.end() ? chosen->second
                                    : is_exact            ? std::string(field.name)
                                                          : squeezed(field.name)};
    for (std::string_view rest = is_exact ? "" : field.synonyms; !rest.empty();) {
        wanted.emplace_back(take_word(rest));
    }
    for (const std::string& text : wanted) {
        const auto matches = [&](const std::string& cell) {
            const auto is_named = [&](const auto& entry) { return same_ignoring_case(entry.second, cell); };
            if (chosen == named.end() && std::ranges::any_of(named, is_named)) return false;
            return !text.empty() && (is_exact ? same_ignoring_case(cell, text) : squeezed(cell) == text);
        };
        const auto found = std::ranges::find_if(header.cells, matches);
        if (found == header.cells.end()) continue;
        if (std::ranges::count_if(header.cells, matches) > 1) {
            return fail("line ", header.line, ": two columns are called \"", *found, '"')
                .advise("rename one");
        }
        return static_cast<size_t>(found - header.cells.begin());
    }
    return std::nullopt;
}

// A title may hold anything, so a line that is no CSV under this separator only ends the search.
std::optional<std::pair<CsvRecord, CsvReader>> first_line_with_login(CsvReader reader,
                                                                     const NamedColumns& named) {
    for (size_t count = 0; count <= kMostLinesAboveHeader && !reader.is_at_end(); ++count) {
        auto record = reader.next();
        if (!record) break;
        if (const auto login = column_of(kRosterFields[0], *record, named); !login || *login) {
            return std::pair(record.take(), reader);
        }
    }
    return std::nullopt;
}

}  // namespace

Result<NamedColumns> parse_named_columns(const std::vector<std::string>& words) {
    NamedColumns named;
    for (std::string_view word : words) {
        const bool has_header = word.find('=') != std::string_view::npos;
        const std::string name = squeezed(take_field(word, '='));
        const auto* field = std::ranges::find_if(
            kRosterFields, [&](const RosterField& known) { return squeezed(known.name) == name; });
        if (!has_header || field == std::end(kRosterFields)) {
            std::vector<std::string_view> names;
            for (const RosterField& known : kRosterFields) names.push_back(known.name);
            return fail("--column takes FIELD=HEADER, where FIELD is one of: ", join(names, ", "));
        }
        if (!named.emplace(field->name, trim(word)).second) {
            return fail("--column names ", field->name, " twice");
        }
    }
    return named;
}

Result<RosterHeader> find_header(std::string_view text, const NamedColumns& named) {
    std::optional<std::pair<CsvRecord, CsvReader>> best;
    for (const char separator : {',', ';', '\t'}) {
        auto found = first_line_with_login(CsvReader(text, separator), named);
        const auto rank = [](const CsvRecord& record) {
            return std::pair(record.line, SIZE_MAX - record.cells.size());
        };
        if (found && (!best || rank(found->first) < rank(best->first))) best = std::move(found);
    }
    if (!best) {
        return fail("none of its first lines has a column called ", named.contains("login")
                                                                        ? concat('"', named.at("login"), '"')
                                                                        : "login, username or email")
            .advise("add a header line, or name the column with --column login=HEADER");
    }
    const CsvRecord& record = best->first;
    RosterHeader header{best->second, record.line, record.cells.size(), {}, record.cells};
    for (const RosterField& field : kRosterFields) {
        if (const auto column = TRY(column_of(field, record, named))) {
            header.columns[field.name] = *column;
        } else if (const auto chosen = named.find(field.name);
                   chosen != named.end() && !chosen->second.empty()) {
            return fail("line ", record.line, ": no column is called \"", chosen->second, '"')
                .advise("give --column a header as that line spells it");
        }
    }
    return header;
}

}  // namespace multiuser
