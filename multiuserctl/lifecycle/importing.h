// Turning a local account into a person. The home is copied, and the host's line in /etc/passwd decides
// whose the name is: while it stands, the old account is whole, and once it is gone the new one is.
#pragma once

#include "multiuserctl/host/local_account.h"
#include "multiuserctl/lifecycle/family.h"
#include "multiuserctl/store/registry_files.h"

namespace multiuser {

// Fails for what can be known beforehand.
Result<UserRecord> plan_import(const Context& context, const LocalAccount& account);
Status import_account(Context& context, const LocalAccount& account, UserRecord& record);

Result<std::vector<UserId>> unfinished_imports(const RegistryFiles& files);
// Completes one that was cut short, or undoes it.
Status settle_import(Context& context, Family& family);

}  // namespace multiuser
