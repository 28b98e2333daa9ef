// undo-remove. The user is listed as partial and still marked to be kept, until all of it is back. So after
// a crash at any step, gc keeps it again.
#pragma once

#include <vector>

#include "multiuserctl/registry/kept_user.h"
#include "multiuserctl/state/context.h"

namespace multiuser {

struct BroughtBack {
    UserRecord record;
    std::vector<std::string> rights;  // What it may do again, in words.
};

// `family` is a kept user, and then the profiles that were kept with it. Without rights, the admin flag, the
// guest type, the password, the host's groups and links are left out.
Result<std::vector<BroughtBack>> bring_back(Context& context, const std::vector<KeptName>& family,
                                            bool with_rights);

}  // namespace multiuser
