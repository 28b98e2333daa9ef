// A listing, which prints as aligned columns, as labelled blocks or as JSON.
#pragma once

#include <string>
#include <variant>
#include <vector>

namespace multiuser {

using Cell = std::variant<std::monostate, int64_t, bool, std::string, std::vector<std::string>>;

inline Cell text_cell(std::string_view text) {
    return std::string(text);
}
// Empty text is null in JSON.
inline Cell optional_cell(std::string_view text) {
    return text.empty() ? Cell() : text_cell(text);
}
inline Cell number_cell(int64_t number) {
    return number;
}

// As a column shows it, with "-" for nothing.
std::string text_of(const Cell& cell);

struct Table {
    struct Row {
        std::vector<Cell> cells;
        bool indented = false;
    };

    // The JSON field names. A table gains columns only at its end.
    std::vector<std::string_view> columns;
    std::vector<Row> rows = {};

    // The column must be one of `columns`.
    [[nodiscard]] const Cell& cell(const Row& row, std::string_view column) const;

    void print_columns() const;
    void print_blocks() const;
    void print_json() const;
};

}  // namespace multiuser
