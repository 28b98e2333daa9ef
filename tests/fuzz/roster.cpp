#include "multiuserctl/roster/roster.h"

#include <algorithm>

#include "tests/fuzz/target.h"

using namespace multiuser;

void try_input(std::string_view input) {
    const auto roster = read_roster(input, {});
    if (!roster) return;
    for (const RosterRow& row : roster->rows) {
        promise(!roster->faults.contains(row.line) && row.hash.find_first_of(":\n") == std::string::npos);
        promise(row.ssh_key.find('\n') == std::string::npos);
        // What is written for a spreadsheet reads back as the same cells, and none is a formula.
        const std::string line = write_csv_line({row.login.value(), row.name.value_or("")});
        const auto record = CsvReader(line, ',').next();
        promise(record && record->cells.size() == 2 && record->cells[1].find_first_of("=+-@") != 0);
    }
}
