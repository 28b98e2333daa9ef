// What /proc says of a process.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

// The time is in milliseconds of CLOCK_BOOTTIME, rounded down. Returns nothing if the process has ended.
std::optional<int64_t> start_time_of(pid_t pid);

// Names the namespace in which this process's pids count. 0 without /proc.
uint64_t own_pid_namespace();

// This process's own. The list may hold one that was open only while it was made.
Result<std::vector<int>> open_descriptors();

// For a forked child that stays behind, and must keep no pipe or lock open.
void close_all_but(const std::vector<int>& kept);

// The kernel looks at all processes in one step, so this sees one that /proc is too slow for. A zombie
// counts.
bool has_any_process(uint32_t uid);
// Reaches all of that UID's processes at once, which no amount of forking can outrun.
Status signal_all_of(uint32_t uid, int number);

}  // namespace multiuser
