// The ids that user namespaces and container managers use. No account file lists them.
#pragma once

#include <sys/types.h>

#include <map>
#include <vector>

#include "common/base/result.h"
#include "common/identity/ids.h"

namespace multiuser {

Result<std::vector<pid_t>> list_processes();

// Who made the outermost user namespace that the process is in. Nothing if it is in ours.
std::optional<uint32_t> namespace_maker(pid_t pid);

struct IdClaim {
    uint64_t first = 0;
    uint64_t end = 0;
    uint32_t maker = 0;
    std::string holder;

    [[nodiscard]] bool overlaps(uint32_t low, uint32_t high) const { return first <= high && low < end; }
};

// Of the user namespaces that have a process now.
Result<std::vector<IdClaim>> running_claims();

class ContainerIds {
public:
    static Result<ContainerIds> load();

    // A namespace that this user did not make, or a manager's range, that reaches into the block.
    [[nodiscard]] std::optional<std::string> holder_of_block(UserId user) const;
    // For a block that is nobody's yet: the same, or any process with a UID in it.
    [[nodiscard]] std::optional<std::string> user_of_free_block(UserId user) const;

private:
    std::vector<IdClaim> claims_;
    std::map<uint32_t, pid_t> process_in_block_;
};

}  // namespace multiuser
