#include "multiuserctl/roster/roster.h"

#include <algorithm>

#include "common/registry/user_record.h"
#include "common/text/date.h"
#include "common/text/decode.h"
#include "common/text/nearest.h"
#include "common/text/unicode.h"
#include "multiuserctl/tree/ssh_keys.h"

namespace multiuser {
namespace {

// Far more than there are user ids. It bounds the memory that a file of tiny rows can take.
constexpr size_t kMostRosterRows = 100000;

Result<std::string> decode_roster(std::string_view bytes) {
    if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
        return fail("it is a spreadsheet's own file").advise("save it as CSV");
    }
    std::string text = TRY(decode_text(bytes));
    for (std::string_view rest = text; !rest.empty();) {
        if (const auto character = take_character(rest); character && character != U'\0') continue;
        return fail("line ", line_at(text, text.size() - rest.size() - 1),
                    ": the text is neither UTF-8 nor UTF-16, and its encoding cannot be told")
            .advise("save it as \"CSV UTF-8\", or convert it, as with: iconv -f WINDOWS-1252 -t UTF-8");
    }
    return text;
}

std::string lowered_ascii(std::string text) {
    std::ranges::transform(text, text.begin(), to_lower);
    return text;
}

std::string quoted_cell(std::string_view cell) {
    return concat('"', cut_to_name_length(cell), '"');
}

Result<LoginName> login_in(const std::string& cell, const std::string& prefix) {
    const std::string text = lowered_ascii(prefix + cell.substr(0, cell.find('@')));
    if (cell.ends_with(".0") && parse_integer(cell.substr(0, cell.size() - 2))) {
        return fail(quoted_cell(cell), " is a number to which a spreadsheet has added .0")
            .advise("format that column as text, and save it again");
    }
    if (auto login = cell.starts_with('@') ? std::nullopt : LoginName::parse(text)) return *login;
    const Error error = fail(quoted_cell(text), " cannot be a login name");
    if (LoginName::parse('s' + text) && std::ranges::all_of(text, is_digit)) {
        return error.advise("put a letter before each number, as with: --prefix s");
    }
    return error.advise(
        "use up to 32 of a-z, 0-9, _, - and ., starting with a letter, and no reserved name such as admin");
}

std::set<std::string> words_in(std::string_view cell) {
    std::set<std::string> words;
    for (auto word = take_word(cell, " ,\t\n"); !word.empty(); word = take_word(cell, " ,\t\n")) {
        words.emplace(word);
    }
    return words;
}

Result<uint32_t> day_in(const std::string& cell) {
    if (cell.empty() || same_ignoring_case(cell, "never")) return 0U;
    // A spreadsheet may write a date with the time of midnight.
    std::string dashed = cell.substr(0, cell.ends_with(" 00:00:00") ? cell.find(' ') : cell.size());
    std::ranges::replace(dashed, '/', '-');
    if (const auto day = parse_date(dashed)) return *day;
    const bool is_local =
        std::ranges::all_of(cell, [](char c) { return is_digit(c) || c == '/' || c == '.' || c == '-'; }) &&
        cell.find_first_of("/.-") <= 2;
    return fail("expires: ", quoted_cell(cell),
                is_local ? " is ambiguous, since countries order the day and the month differently"
                         : " is not a date")
        .advise("write it as YYYY-MM-DD, or never");
}

Result<bool> switch_in(const std::string& cell) {
    if (cell.empty() || lists_word("yes y true on 1", lowered_ascii(cell))) return true;
    if (lists_word("no n false off 0", lowered_ascii(cell))) return false;
    return fail("enabled: ", quoted_cell(cell), " is neither yes nor no");
}

class RowReader {
public:
    RowReader(const RosterHeader& header, const CsvRecord& record, const RosterReading& reading)
        : header_(header), record_(record), reading_(reading) {}

    // A row that stops short has empty cells for the rest.
    [[nodiscard]] std::optional<std::string> cell(std::string_view field) const {
        const auto column = header_.columns.find(field);
        if (column == header_.columns.end()) return std::nullopt;
        return column->second < record_.cells.size() ? record_.cells[column->second] : "";
    }

    [[nodiscard]] bool stops_short() const {
        return std::ranges::any_of(header_.columns,
                                   [&](const auto& column) { return column.second >= record_.cells.size(); });
    }

    // Returns every fault of the row, so that one look at the file is enough.
    std::vector<Error> read(RosterRow& row) const {
        std::vector<Error> faults;
        for (const Status& part : {read_width(), read_name(row), read_type(row), read_lists(row),
                                   read_terms(row), read_limits(row), read_credentials(row)}) {
            if (!part) faults.push_back(part.error());
        }
        return faults;
    }

private:
    Status read_width() const {
        for (size_t column = header_.width; column < record_.cells.size(); ++column) {
            if (!record_.cells[column].empty()) {
                return fail("it has more cells than the header")
                    .advise("put quotes around a cell that holds the separator");
            }
        }
        return {};
    }

    Status read_name(RosterRow& row) const {
        const auto first = cell("first name");
        const auto last = cell("last name");
        row.name = cell("name");
        if ((first || last) && row.name.value_or("").empty()) {
            row.name = trim(concat(first.value_or(""), ' ', last.value_or("")));
        }
        if (row.name && row.name->empty()) row.name = row.login.value();
        if (row.name && row.name->find('\n') != std::string::npos) {
            return fail("the name runs over more than one line")
                .advise("look for a quote that is not closed");
        }
        return check_display_name(row.name.value_or(""));
    }

    Status read_type(RosterRow& row) const {
        const auto type = cell("type");
        if (type) row.type = type->empty() ? "secondary" : lowered_ascii(*type);
        if (!row.type || lists_word("secondary restricted admin", *row.type)) return {};
        return fail("type: ", quoted_cell(*row.type), " is not secondary, restricted or admin")
            .advise("to ignore the column, use --column type=");
    }

    Status read_lists(RosterRow& row) const {
        if (const auto groups = cell("groups")) row.groups = words_in(*groups);
        if (const auto keys = cell("restrictions")) row.restrictions = words_in(lowered_ascii(*keys));
        if (const auto apps = cell("apps")) row.apps = words_in(*apps);
        for (const std::string& key : row.restrictions.value_or(std::set<std::string>())) {
            if (!Restriction::parse(key)) {
                return fail("unknown restriction ", quoted_cell(key))
                    .advise("did you mean ", nearest(cut_to_name_length(key), kRestrictionKeys), '?');
            }
        }
        for (const std::string& app : row.apps.value_or(std::set<std::string>())) {
            if (!PackageName::parse(app) || app.find('.') == std::string::npos) {
                return fail("apps: ", quoted_cell(app), " is not a package name such as org.example.editor");
            }
        }
        return {};
    }

    Status read_terms(RosterRow& row) const {
        if (const auto date = cell("expires")) row.expires_on_day = TRY(day_in(*date));
        if (const auto word = cell("enabled")) row.is_enabled = TRY(switch_in(*word));
        row.shell = cell("shell");
        if (row.shell && !row.shell->empty() && !is_plain_path(*row.shell)) {
            return fail("shell: ", quoted_cell(*row.shell), " is not an absolute path without colons");
        }
        const std::string id = cell("user_id").value_or("");
        row.user_id = UserId::parse(id);
        return id.empty() || row.user_id > kOwner
                   ? Status()
                   : fail("user_id: ", quoted_cell(id), " is not a number from 1 to ", UserId::kMax);
    }

    Status read_limits(RosterRow& row) const {
        for (size_t at = 0; const LimitKind& kind : kLimitKinds) {
            auto& limit = row.limits[at++];
            const auto text = cell(kind.name);
            if (text) limit = text->empty() ? reading_.default_limits.*kind.field : kind.parse(*text);
            if (text && !limit) return fail(kind.name, ": ", quoted_cell(*text), " is not ", kind.expected);
        }
        return {};
    }

    Status read_credentials(RosterRow& row) const {
        row.hash = cell("hash").value_or("");
        // The cell may be a plain password, so it is never shown.
        if (!row.hash.empty() && (!row.hash.starts_with('$') || passwd_field(row.hash) != row.hash)) {
            return fail("hash: that is not a password hash, such as the second field of a shadow line");
        }
        const std::string key = cell("ssh_key").value_or("");
        if (key.empty()) return {};
        const auto keys = parse_public_keys(key);
        if (!keys || keys->size() != 1) {
            return fail("ssh_key: that is not one whole public key, as a .pub file has it");
        }
        row.ssh_key = keys->front();
        return {};
    }

    const RosterHeader& header_;
    const CsvRecord& record_;
    const RosterReading& reading_;
};

void note_columns(const RosterHeader& header, Remarks& notes) {
    std::set<size_t> used;
    for (const auto& [field, column] : header.columns) used.insert(column);
    std::vector<std::string> ignored;
    for (size_t column = 0; column < header.width; ++column) {
        if (!used.contains(column) && !header.headers[column].empty()) {
            ignored.push_back(quoted_cell(header.headers[column]));
        }
    }
    const std::string& login = header.headers[header.columns.at("login")];
    if (!same_ignoring_case(login, "login")) {
        notes.emplace(header.line, "the logins come from the column " + quoted_cell(login));
    }
    if (!ignored.empty()) notes.emplace(header.line, "these columns are ignored: " + join(ignored, ", "));
}

}  // namespace

Result<Roster> read_roster(std::string_view bytes, const RosterReading& reading) {
    const std::string text = TRY(decode_roster(bytes));
    RosterHeader header = TRY(find_header(text, reading.columns));
    Roster roster;
    note_columns(header, roster.notes);
    std::map<std::string, size_t> first_lines;
    for (size_t count = 0; !header.rows.is_at_end();) {
        const CsvRecord record = TRY(header.rows.next());
        if (std::ranges::all_of(record.cells, &std::string::empty)) continue;
        if (record.cells == header.headers) {
            roster.notes.emplace(record.line, "skipped, since it repeats the header");
            continue;
        }
        if (++count > kMostRosterRows) return fail("it has more than ", kMostRosterRows, " rows");
        const RowReader reader(header, record, reading);
        const std::string cell = reader.cell("login").value_or("");
        if (cell.empty()) {
            const auto first = std::ranges::find_if_not(record.cells, &std::string::empty);
            roster.notes.emplace(record.line, "skipped, since it has no login: " + quoted_cell(*first));
            continue;
        }
        if (lists_word("total totals", lowered_ascii(cell))) {
            roster.notes.emplace(record.line, "skipped, since it is a spreadsheet's total");
            continue;
        }
        const auto login = login_in(cell, reading.prefix);
        if (!login) {
            roster.faults.emplace(record.line, login.error().message());
            continue;
        }
        RosterRow row{record.line, *login};
        auto faults = reader.read(row);
        if (reader.stops_short() && header.rows.is_at_end() && !text.ends_with('\n') &&
            !text.ends_with('\r')) {
            faults.push_back(fail("the file ends in the middle of this row, as if it were cut off")
                                 .advise("export it again, or end the line"));
        } else if (reader.stops_short()) {
            roster.notes.emplace(record.line,
                                 "it has fewer cells than the header, and the missing ones count as empty");
        }
        if (const auto [first, is_new] = first_lines.emplace(login->value(), record.line); !is_new) {
            faults.push_back(fail("the login ", *login, " is on line ", first->second, " too"));
        }
        for (const Error& fault : faults) roster.faults.emplace(record.line, fault.message());
        if (faults.empty()) roster.rows.push_back(std::move(row));
    }
    return roster;
}

}  // namespace multiuser
