// Comma-separated values as spreadsheets save them: RFC 4180, with any one separator. The text is UTF-8, with
// a line feed for each line end.
#pragma once

#include <vector>

#include "common/base/result.h"

namespace multiuser {

struct CsvRecord {
    size_t line = 0;                 // Where the record begins, counted from 1.
    std::vector<std::string> cells;  // Without the blanks around them.
};

class CsvReader {
public:
    CsvReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

    [[nodiscard]] bool is_at_end() const { return rest_.empty(); }
    // An error names the line. A quote counts only at the start of a cell.
    Result<CsvRecord> next();

private:
    Result<std::string> read_quoted();

    std::string_view rest_;
    char separator_;
    size_t line_ = 1;
};

// One line with commas. A cell that a spreadsheet would take for a formula gets an apostrophe before it.
std::string write_csv_line(const std::vector<std::string>& cells);

}  // namespace multiuser
