// Reads a tree that its owner may be changing, by the rules of tree_walk.h.
#pragma once

#include <functional>

#include "common/os/clock.h"
#include "common/os/directory.h"
#include "multiuserctl/archive/file_entry.h"
#include "multiuserctl/output/report.h"

namespace multiuser {

struct TreeReading {
    Progress& progress;
    // Mounts and devices are left out. So are sockets, but in silence.
    bool names_what_is_left_out = true;
    // Gets the path of each file that changed, came or went while it was being read.
    std::function<void(const std::string&)> on_change = [](const std::string&) {};
    // In milliseconds since the epoch. A directory that has changed since then counts too, even before it is
    // read, because a file may have moved from it to one that is done.
    int64_t began_at = milliseconds_now();
    // This file is left out too.
    int own_output = -1;
    // For checking a copy, which the page cache would only show as it was handed over.
    bool reads_from_disk = false;
};

// The order of the files depends on their names alone.
Status read_tree(const Directory& top, FileSink& sink, const TreeReading& reading);

}  // namespace multiuser
