// Reads a data directory that Android wrote, without changing anything in it.
#pragma once

#include "common/os/directory.h"
#include "multiuserctl/registry/catalog.h"

namespace multiuser {

struct AndroidTree {
    Catalog catalog;
    // For each XML file, by its name under system/users, the copy that was read.
    std::map<std::string, std::string> sources;

    static Result<AndroidTree> read(const Directory& data, const OnBadRecord& on_bad_record);
};

// The names in a tree, as its own catalog. Bad records are named on standard error and skipped.
Result<Catalog> read_android_names(const std::string& tree);

// `word` may name the data directory or its parent. The caller chose the path, so its links are followed this
// once.
Result<std::string> locate_android_tree(const std::string& word);

// The names that may hold a file's content, best first. Android moves the good copy to a backup and
// then writes in place, so a backup that exists wins.
std::vector<std::string> copies_of(const std::string& name);

}  // namespace multiuser
