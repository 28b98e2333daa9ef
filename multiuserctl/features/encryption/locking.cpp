#include "multiuserctl/features/encryption/locking.h"

#include "multiuserctl/features/encryption/user_key.h"

namespace multiuser {

Status unlock_files(const Family& family, const Secret& key) {
    const DataTree& data = *TRY(family.tree());
    if (const KeyId added = TRY(add_user_key(data, key)); added != family.user().key_id) {
        TRY(forget_key(data, added));
        return fail("the stored key is not the one that user ", family.user().id, "'s record names")
            .advise("restore both from one backup");
    }
    return note_unlocked(family.user().id, true);
}

Status lock_files(const Family& family) {
    if (!family.user().is_encrypted() || family.user().parent || family.user().is_guest()) return {};
    return remove_user_key(*TRY(family.tree()), family.user());
}

}  // namespace multiuser
