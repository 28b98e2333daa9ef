// What keeps a removed key in use. The kernel says only that something does.
#pragma once

#include <set>
#include <string>

#include "common/identity/user_facts.h"
#include "common/os/directory.h"

namespace multiuser {

// The holders are described in words, ready for a message.
struct KeyHolders {
    // Processes that have a file open, mapped or running, and mounts.
    std::set<std::string> of_files;
    // Processes that hold only directories, as one does that has changed into one. That keeps the names in
    // those directories readable, and no file's contents.
    std::set<std::string> of_directories;

    [[nodiscard]] bool hold_only_directories() const { return of_files.empty() && !of_directories.empty(); }
    [[nodiscard]] std::string describe() const;
};

// `devices` are the filesystems to which the key was given.
Result<KeyHolders> find_key_holders(const KeyId& key, const std::set<dev_t>& devices);

}  // namespace multiuser
