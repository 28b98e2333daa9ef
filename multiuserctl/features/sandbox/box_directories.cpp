#include "multiuserctl/features/sandbox/box_directories.h"

#include "common/login/user_directories.h"
#include "multiuserctl/host/tree_walk.h"

namespace multiuser {

Status ensure_box_directories(const Directory& homes, UserId user, AppId app, Permissions permissions) {
    constexpr const char* kLasting = "var-tmp";
    constexpr Ownership kForAnyone = Ownership::root(01777);
    TRY(Directory::open_trusted("/run/user", true));
    const Directory box = TRY(homes.ensure(box_name(app), kPrivateDirectory));
    const std::string boot = TRY(name_of_this_boot(permissions));
    for (const std::string& name : TRY(box.list())) {
        if (name != boot && name != kLasting) TRY(delete_tree(box, name));
    }
    TRY(box.ensure(kLasting, kForAnyone));
    const Directory passing = TRY(box.ensure(boot, kPrivateDirectory));
    for (const char* name : {"tmp", "shm"}) TRY(passing.ensure(name, kForAnyone));
    TRY(passing.ensure("run", {uid_of(user, app), uid_of(user, app), 0700}));
    return {};
}

}  // namespace multiuser
