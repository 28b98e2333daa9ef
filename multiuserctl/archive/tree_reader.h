// Reads a tree that its owner may be changing, by the rules of tree_walk.h.
#pragma once

#include "common/os/directory.h"
#include "multiuserctl/archive/file_entry.h"
#include "multiuserctl/output/report.h"

namespace multiuser {

// Mounts and devices are left out, and named. So is `own_output`, in silence, as are sockets.
Status read_tree(const Directory& top, FileSink& sink, Progress& progress, int own_output = -1);

}  // namespace multiuser
