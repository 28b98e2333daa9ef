#include "common/login/shared_folder.h"

#include "common/login/owned_folder.h"
#include "common/os/id_map.h"

namespace multiuser {

Result<Fd> clone_shared_folder(const ShareEntry& share, uint32_t uid, uint32_t gid) {
    const auto owner = TRY(account_by_name(std::string(share.owner)));
    if (!owner || owner->id != share.owner_uid) {
        return fail("the account ", share.owner, " is gone, or is no longer UID ", share.owner_uid)
            .advise("end the share with: multiuserctl unshare-folder");
    }
    const OwnedFolder folder = TRY(open_owned_folder(*owner, std::string(share.folder)));
    TRY(folder.require_sheltered());
    Fd mount = TRY(clone_alone(folder.place, folder.path));
    if (const Status mapped = map_only(mount, {owner->id, uid}, {owner->primary_group, gid}); !mapped) {
        return refuse_unmapped(folder.path, mapped.error());
    }
    if (!make_inert(mount)) return fail_errno(folder.path);
    return mount;
}

}  // namespace multiuser
