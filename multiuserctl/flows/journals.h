// The files in which a renaming and an import say what is left to do. An earlier release let an adopted tree
// bring its own, and root acts on the names and paths in them, so each is checked first.
#pragma once

#include "multiuserctl/registry/registry_files.h"

namespace multiuser {

// Nothing if there is none, or if it cannot have been written here. In that case it is moved aside.
Result<std::optional<std::string>> read_journal(const RegistryFiles& files, const std::string& name);

// For one that the host contradicts. Nothing is done about it, and root is told why.
Status reject_journal(const RegistryFiles& files, const std::string& name, std::string_view reason);

}  // namespace multiuser
