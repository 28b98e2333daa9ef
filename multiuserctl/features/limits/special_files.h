// Links, FIFOs and whiteouts cannot be opened, and so cannot be given a project. One that is older than a
// disk limit could then never be renamed, because the kernel moves no file between projects.
#pragma once

#include "common/identity/ids.h"
#include "common/os/directory.h"

namespace multiuser {

// Swaps each such file under `top` for a twin that is in the user's project. It works in a directory that it
// makes in `homes`, which only root can write to.
Status bring_special_files_into_project(const Directory& top, const Directory& homes, UserId user);

}  // namespace multiuser
