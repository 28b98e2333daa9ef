// What the kernel's list of mounts says.
#pragma once

#include <string>
#include <vector>

#include "common/identity/ids.h"
#include "common/os/directory.h"
#include "common/text/scan.h"

namespace multiuser {

struct Mount {
    int64_t id = 0;
    int64_t parent_id = 0;
    dev_t device = 0;
    std::string point;
    std::string type;
    std::string source;
    std::string filesystem_options;

    [[nodiscard]] bool is_fuse() const { return type.starts_with("fuse") && type != "fusectl"; }
    [[nodiscard]] bool is_shared_by_hosts() const {
        return lists_word("nfs nfs4 cifs smb3 ceph gfs2 ocfs2 lustre afs 9p virtiofs fuse.glusterfs", type);
    }
    [[nodiscard]] bool lies_in(const std::string& directory) const {
        return (point + '/').starts_with(directory + '/');
    }
};

// The mounts as that process sees them, in the order of mounting. Empty if the process has ended.
std::vector<Mount> mounts_of(const std::string& process = "self");

// The source of the filesystem that holds the directory, for a message. "DEVICE" if that cannot be told.
std::string device_of(const Directory& directory);

// Detaches the FUSE mounts in that directory which the user's accounts made, here and in the mounts that we
// started with. The user's processes must be gone, so that nothing serves these any more.
void detach_fuse_mounts(UserId user, const std::string& directory);

}  // namespace multiuser
