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
    std::vector<std::string> open_homes;
    size_t setuid_programs = 0;

    void notice(const FileEntry& entry) {
        std::string_view rest = entry.path;
        if (take_field(rest, '/') != Manifest::kHomes) return;
        take_field(rest, '/');
        // A link of either kind in the place of .ssh could lead to keys anywhere in the home.
        if (lists_word(".ssh/authorized_keys .ssh/authorized_keys2", rest) ||
            (rest == ".ssh" && (!S_ISDIR(entry.mode) || !entry.same_as.empty()))) {
            ssh_key_files.push_back(entry.path);
        }
        if (rest.empty() && (entry.mode & (S_IRWXG | S_IRWXO))) open_homes.push_back(entry.path);
        if (S_ISREG(entry.mode) && (entry.mode & (S_ISUID | S_ISGID))) ++setuid_programs;
    }
};

}  // namespace multiuser
