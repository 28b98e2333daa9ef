// The only file that includes nlohmann-json, which is slow to compile.
#include <nlohmann/json.hpp>

#include "multiuserctl/output/report.h"
#include "multiuserctl/output/table.h"

namespace multiuser {
namespace {

using Json = nlohmann::ordered_json;

struct ToJson {
    Json operator()(std::monostate /*null*/) const { return nullptr; }
    Json operator()(const auto& value) const { return value; }
};

}  // namespace

void Table::print_json() const {
    // One object a line, in ASCII: JSON need not escape the C1 controls, but a terminal may act on them.
    constexpr bool kAsciiOnly = true;
    print_raw("[");
    for (const Row& row : rows) {
        Json object = Json::object();
        for (size_t i = 0; i < columns.size(); ++i) {
            object[std::string(columns[i])] = std::visit(ToJson(), row.cells[i]);
        }
        print_raw(&row == &rows.front() ? "\n  " : ",\n  ");
        print_raw(object.dump(-1, ' ', kAsciiOnly, Json::error_handler_t::replace));
    }
    print_raw(rows.empty() ? "]\n" : "\n]\n");
}

}  // namespace multiuser
