// The files under /var/lib/multiuser. Whoever writes them holds the registry's lock.
#pragma once

#include "common/base/result.h"

namespace multiuser {

Status publish_index(std::string_view bytes);
// Whether this run has changed it.
bool has_published();
Status publish_secrets(std::string_view bytes);
// For a data directory that has no registry. Fails if the index still lists users of our own.
Status require_no_published_users(const std::string& data_dir);
// Afterwards every lookup is a miss.
Status withdraw_index();

}  // namespace multiuser
