// The checks behind multiuserctl doctor.
#pragma once

#include <vector>

#include "multiuserctl/registry/catalog.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

enum class Level { Ok, Advice, Problem };
std::string_view name_of(Level level);

struct Finding {
    std::string_view check;
    Level level;
    std::string message;
    std::string fix;
};

std::vector<Finding> examine_everything(Context& context);

// Rebuilds a lost list, republishes, and does gc's chores that destroy nothing.
Status repair(Context& context);

// What one check is given, and where it leaves its findings.
struct Examination {
    Context& context;
    const Catalog* catalog;  // Null for a check of the host alone.
    std::string_view check;
    std::vector<Finding>& findings;

    void problem(std::string message, std::string fix) const {
        findings.push_back({check, Level::Problem, std::move(message), std::move(fix)});
    }
    void advice(std::string message, std::string fix) const {
        findings.push_back({check, Level::Advice, std::move(message), std::move(fix)});
    }
};

using Check = Status(const Examination&);
// host_checks.cpp
Check check_nsswitch, check_groups, check_mounts, check_nss_module, check_lastlog, check_overlaps;
// pam_checks.cpp
Check check_pam, check_pam_files;
// home_checks.cpp
Check check_homes;
// key_checks.cpp
Check check_keys;
// tree_checks.cpp
Check check_trees, check_links;
// desktop_checks.cpp
Check check_greeters;
// trial_login.cpp
Check check_trial_login;
// inheritance_checks.cpp
Check check_former_holders, check_rules;
// data_checks.cpp
Check check_disks, check_limits;
Check check_index, check_permissions, check_leftovers, check_moved_aside, check_storage;

}  // namespace multiuser
