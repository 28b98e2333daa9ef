// Finding a roster's header line, and which column holds which field.
#pragma once

#include <map>

#include "common/base/result.h"
#include "multiuserctl/roster/csv.h"

namespace multiuser {

// The headers that root has named, by field. An empty header means that no column holds the field.
using NamedColumns = std::map<std::string, std::string, std::less<>>;

// From words such as "login=Student ID".
Result<NamedColumns> parse_named_columns(const std::vector<std::string>& words);

struct RosterHeader {
    CsvReader rows;  // At the first line after the header.
    size_t line = 0;
    size_t width = 0;
    std::map<std::string_view, size_t> columns;  // By field.
    std::vector<std::string> headers;
};

// The header is the first line that has a column for the login, under any of the three separators.
Result<RosterHeader> find_header(std::string_view text, const NamedColumns& named);

}  // namespace multiuser
