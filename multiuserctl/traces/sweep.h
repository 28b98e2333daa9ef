// What a set of UIDs owns, or has been given access to, in a directory that everyone shares.
#pragma once

#include "multiuserctl/traces/kinds.h"

namespace multiuser {

// Clearing deletes their files, and takes them out of the ACLs and groups of what others own.
Status sweep_directory(Inspection& inspection, const std::string& path);

}  // namespace multiuser
