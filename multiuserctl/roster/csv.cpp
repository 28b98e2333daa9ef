#include "multiuserctl/roster/csv.h"

#include <algorithm>
#include <array>

#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr size_t kMostCells = 10000;

// Text that was pasted from a web page often ends in a no-break space.
std::string_view trim_cell(std::string_view text) {
    constexpr std::string_view kNoBreakSpace = "\u00a0";
    for (size_t before = 0; before != text.size();) {
        before = text.size();
        text = trim(text);
        skip(text, kNoBreakSpace);
        if (text.ends_with(kNoBreakSpace)) text.remove_suffix(kNoBreakSpace.size());
    }
    return text;
}

}  // namespace

Result<std::string> CsvReader::read_quoted() {
    const size_t opened_on = line_;
    std::string cell;
    while (true) {
        const size_t quote = rest_.find('"');
        if (quote == std::string_view::npos) {
            return fail("line ", opened_on, ": a quote opens a cell, and is never closed");
        }
        const std::string_view part = take(rest_, quote);
        line_ += std::ranges::count(part, '\n');
        cell += part;
        take(rest_, 1);
        if (!skip(rest_, "\"")) break;
        cell += '"';
    }
    take(rest_, rest_.find_first_not_of(' '));
    if (rest_.empty() || rest_.front() == separator_ || rest_.front() == '\n') return cell;
    return fail("line ", line_, ": text follows a cell's closing quote")
        .advise("write a quote inside a quoted cell as two quotes");
}

Result<CsvRecord> CsvReader::next() {
    const std::array ends{separator_, '\n'};
    CsvRecord record{line_};
    while (true) {
        if (record.cells.size() == kMostCells) {
            return fail("line ", record.line, ": more than ", kMostCells, " cells");
        }
        take(rest_, rest_.find_first_not_of(' '));
        const std::string cell =
            skip(rest_, "\"") ? TRY(read_quoted())
                              : std::string(take(rest_, rest_.find_first_of({ends.data(), ends.size()})));
        record.cells.emplace_back(trim_cell(cell));
        if (rest_.empty() || take(rest_, 1) == "\n") break;
    }
    ++line_;
    return record;
}

std::string write_csv_line(const std::vector<std::string>& cells) {
    std::vector<std::string> written;
    for (const std::string& cell : cells) {
        const bool is_formula = !trim(cell).empty() &&
                                std::string_view("=+-@").find(trim(cell).front()) != std::string_view::npos;
        std::string text = is_formula || cell.starts_with('\t') || cell.starts_with('\r') ? "'" : "";
        for (const char c : cell) text.append(c == '"' ? 2 : 1, c);
        // A spreadsheet may split at semicolons or tabs instead, and would then find a cell that begins
        // there.
        written.push_back(cell.find_first_of(",;\t\"\r\n") == std::string::npos ? text
                                                                                : concat('"', text, '"'));
    }
    return join(written, ",") + '\n';
}

}  // namespace multiuser
