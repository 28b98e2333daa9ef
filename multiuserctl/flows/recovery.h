// gc: finishing what a crash, a kill or a reboot left undone.
#pragma once

#include <functional>
#include <vector>

#include "multiuserctl/registry/registry.h"
#include "multiuserctl/state/context.h"
#include "multiuserctl/tree/data_tree.h"

namespace multiuser {

struct Chore {
    std::string description;  // In the imperative.
    // Checks again, under the right lock, that there is still something to do.
    std::function<Status()> perform;
    bool destroys = true;  // Ends processes or deletes files.
};

// Goes on past a failure, and still reports it.
Status perform_chores(const std::vector<Chore>& chores,
                      const std::function<void(const std::string&)>& on_done);

// Deletes an unlisted record that is marked partial, and moves anything else of that id aside.
Status clear_unlisted(const Registry& registry, const DataTree& tree, UserId id);

// Performs none of them, but first mends the top of the data directory.
Result<std::vector<Chore>> find_chores(Context& context);
// Like find_chores, but changes nothing on disk. The chores are only for showing.
Result<std::vector<Chore>> preview_chores(Context& context);

}  // namespace multiuser
