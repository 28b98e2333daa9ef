#include "multiuserctl/output/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "common/text/scan.h"
#include "common/text/unicode.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

struct Spelling {
    std::string operator()(std::monostate /*null*/) const { return "-"; }
    std::string operator()(int64_t number) const { return concat(number); }
    std::string operator()(bool yes) const { return yes ? "yes" : "no"; }
    std::string operator()(const std::string& text) const { return printable(text); }
    std::string operator()(const std::vector<std::string>& list) const {
        return list.empty() ? "-" : printable(join(list, ", "));
    }
};

// Measures the text's width in the way that fmt does when it pads.
size_t columns_of(const std::string& text) {
    const size_t ample = 2 * text.size();
    return ample - (fmt::formatted_size("{:<{}}", text, ample) - text.size());
}

std::string heading(std::string_view column) {
    std::string text;
    for (const char c : column) {
        text +=
            c != to_lower(c) ? concat('_', c) : concat(is_letter(c) ? static_cast<char>(c - 'a' + 'A') : c);
    }
    return text;
}

}  // namespace

std::string text_of(const Cell& cell) {
    return std::visit(Spelling(), cell);
}

const Cell& Table::cell(const Row& row, std::string_view column) const {
    return row.cells.at(std::ranges::find(columns, column) - columns.begin());
}

void Table::print_columns() const {
    std::vector<std::vector<std::string>> lines(1);
    for (const std::string_view column : columns) lines.front().push_back(heading(column));
    for (const Row& row : rows) {
        auto& line = lines.emplace_back();
        for (const Cell& cell : row.cells) line.push_back(text_of(cell));
        if (row.indented) line.front().insert(0, "  ");
    }
    std::vector<size_t> widths(columns.size());
    for (const auto& line : lines) {
        for (size_t i = 0; i + 1 < line.size(); ++i) widths[i] = std::max(widths[i], columns_of(line[i]) + 2);
    }
    for (const auto& line : lines) {
        std::string text;
        for (size_t i = 0; i < line.size(); ++i) text += fmt::format("{:<{}}", line[i], widths[i]);
        say(text);
    }
}

void Table::print_blocks() const {
    size_t width = 11;
    for (const std::string_view column : columns) width = std::max(width, column.size() + 1);
    for (const Row& row : rows) {
        if (&row != &rows.front()) say("");
        for (size_t i = 0; i < columns.size(); ++i) {
            std::string label = concat(columns[i], ':');
            std::ranges::replace(label, '_', ' ');
            const auto print = [&](std::string_view value) {
                say(fmt::format("{:<{}} {}", std::exchange(label, ""), width, value));
            };
            if (const auto* list = std::get_if<std::vector<std::string>>(&row.cells[i])) {
                std::ranges::for_each(*list, print);
            } else if (!std::holds_alternative<std::monostate>(row.cells[i])) {
                print(text_of(row.cells[i]));
            }
        }
    }
}

}  // namespace multiuser
