// Earlier releases kept the files "renaming" and "importing.<id>" in the registry's folder. One of those
// releases let an adopted tree bring its own, and root acts on the names and paths in them, so each is
// checked first.
#pragma once

#include <string>

#include "multiuserctl/registry/registry_files.h"
#include "multiuserctl/state/journal.h"

namespace multiuser {

bool is_name_of_old_journal(std::string_view name);

// Nothing if there is no such file, or if it cannot have been written on this host. Then it is moved aside.
Result<std::optional<JournalEntry>> read_old_journal(const RegistryFiles& files, const std::string& name);

}  // namespace multiuser
