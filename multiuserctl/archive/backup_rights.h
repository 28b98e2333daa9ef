// The ways into an account that a backup brings beside its record. Whoever wrote the backup chose them.
#pragma once

#include <string>
#include <vector>

#include "multiuserctl/archive/file_entry.h"
#include "multiuserctl/archive/manifest.h"

namespace multiuser {

struct BackupRights {
    bool has_password = false;
    bool has_subordinate_ids = false;
    std::vector<std::string> ssh_key_files;

    // A link in the place of .ssh could lead to keys anywhere in the home.
    void notice(const FileEntry& entry) {
        std::string_view rest = entry.path;
        if (take_field(rest, '/') != Manifest::kHomes) return;
        take_field(rest, '/');
        if (lists_word(".ssh/authorized_keys .ssh/authorized_keys2", rest) ||
            (rest == ".ssh" && S_ISLNK(entry.mode))) {
            ssh_key_files.push_back(entry.path);
        }
    }
};

}  // namespace multiuser
