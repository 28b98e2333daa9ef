// The file of first passwords that apply --passwords writes. The passwords are on disk, under a temporary
// name, before their people exist. So a run that is killed loses none, and the next run gives the file its
// name.
#pragma once

#include <map>
#include <vector>

#include "multiuserctl/flows/roster_plan.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

class FirstPasswords {
public:
    // Takes over what a run that was killed has left, if its people were made.
    static Result<FirstPasswords> open(const std::string& path, const Registry& registry);

    // Fails if there would be something to write, and the file exists.
    Status require_room(const RosterPlan& plan) const;

    // Hashing is slow, so the caller holds no lock.
    Status choose_for(const RosterPlan& plan);
    // Puts the hashes in the plan, and writes the passwords down.
    Status hand_out(RosterPlan& plan);
    // Gives the file its name, once the people exist. Returns how many passwords it holds.
    Result<size_t> finish() const;

private:
    struct Chosen {
        std::string password, hash;
    };

    FirstPasswords(Directory directory, std::string name)
        : directory_(std::move(directory)), name_(std::move(name)) {}
    [[nodiscard]] std::string unfinished_name() const { return concat('.', name_, ".unfinished"); }
    Status take_over(const Registry& registry);

    Directory directory_;
    std::string name_;
    std::map<std::string, Chosen> chosen_;  // By login name.
    std::vector<std::string> lines_;
};

}  // namespace multiuser
