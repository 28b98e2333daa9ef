// The checks behind multiuserctl doctor.
#pragma once

#include <vector>

#include "multiuserctl/features/examination.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

std::string_view name_of(Level level);

std::vector<Finding> examine_everything(Context& context);

// Rebuilds a lost list, republishes, and does gc's chores that destroy nothing.
Status repair(Context& context);

// host_checks.cpp
Check check_nsswitch, check_groups, check_mounts, check_nss_module, check_lastlog, check_overlaps;
// pam_checks.cpp
Check check_pam, check_pam_files;
// home_checks.cpp
Check check_homes;
// trial_login.cpp
Check check_trial_login;
// inheritance_checks.cpp
Check check_former_holders, check_rules;
// data_checks.cpp
Check check_disks;
Check check_index, check_permissions, check_leftovers, check_moved_aside, check_storage, check_removed,
    check_directory_server;

}  // namespace multiuser
