// A roster: a list of people, as a spreadsheet or a course's export has it. This reads and checks what can be
// checked without looking at the host.
#pragma once

#include <map>
#include <set>

#include "common/identity/names.h"
#include "multiuserctl/host/limit_kinds.h"
#include "multiuserctl/roster/columns.h"

namespace multiuser {

inline constexpr size_t kLargestRoster = 16 << 20;

// What one row asks for. A field is empty if the roster has no column for it.
struct RosterRow {
    size_t line = 0;
    LoginName login;
    std::optional<std::string> name = {}, type = {}, shell = {};
    std::optional<std::set<std::string>> groups = {}, restrictions = {}, apps = {};
    std::optional<uint32_t> expires_on_day = {};
    std::optional<bool> is_enabled = {};
    std::array<std::optional<uint64_t>, kLimitKinds.size()> limits = {};
    std::string ssh_key = {}, hash = {};
    std::optional<UserId> user_id = {};
};

// Things to say about a roster, by the line that they concern.
using Remarks = std::multimap<size_t, std::string>;

struct Roster {
    std::vector<RosterRow> rows;
    Remarks faults;  // With any of these, nothing may be changed.
    Remarks notes;
};

struct RosterReading {
    NamedColumns columns = {};
    std::string prefix = {};
    Limits default_limits = {};
};

// Fails only if the rest of the file cannot be read. A bad row is among the faults.
Result<Roster> read_roster(std::string_view bytes, const RosterReading& reading);

}  // namespace multiuser
