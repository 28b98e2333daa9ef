// Reading /etc/subuid and /etc/subgid.
#pragma once

#include <string>
#include <vector>

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

// This prefix and a user's id make up the owner of the line that reserves that user's block.
inline constexpr std::string_view kReservationPrefix = "!multiuser-";

// This prefix and the label of a removal make up the owner of a line that holds a kept user's own range.
inline constexpr std::string_view kKeptRangePrefix = "!multiuser-kept-";

struct SubordinateRange {
    std::string owner;
    uint64_t first = 0;
    uint64_t count = 0;

    static std::optional<SubordinateRange> parse(std::string_view line);
    // Set if this line is one of our reservations.
    [[nodiscard]] std::optional<UserId> reserved_for() const;
};

// `file` is "subuid" or "subgid".
Result<std::optional<std::string>> read_subordinate_file(const char* file);
Result<std::vector<SubordinateRange>> read_subordinate_ranges(const char* file);

}  // namespace multiuser
