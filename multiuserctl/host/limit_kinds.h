// The four limits of a user, as options, settings and rosters spell them.
#pragma once

#include <array>

#include "common/identity/user_facts.h"

namespace multiuser {

struct LimitKind {
    using Field = uint64_t Limits::*;

    std::string_view name;
    Field field;
    uint64_t least;  // Below this, not even a shell would start.
    std::string_view expected;

    // Returns 0 for "none", and nothing for text that is no such limit.
    [[nodiscard]] std::optional<uint64_t> parse(std::string_view text) const;
    [[nodiscard]] bool is_size() const { return field == &Limits::disk || field == &Limits::memory; }
};

inline constexpr std::array<LimitKind, 4> kLimitKinds{
    {{"disk", &Limits::disk, 1 << 20, "a size from 1M up, such as 20G, 1.5G or 500 MB, or none"},
     {"memory", &Limits::memory, 16 << 20, "a size from 16M up, such as 2G, 1.5G or 500 MB, or none"},
     {"tasks", &Limits::tasks, 8, "a number from 8 up, or none"},
     {"cpu", &Limits::cpu, 1, "a per cent of one processor, such as 50 or 200, or none"}}};

}  // namespace multiuser
