// Changing a login name, here and in everything that the host keeps under it.
#pragma once

#include "multiuserctl/output/report.h"
#include "multiuserctl/registry/registry.h"

namespace multiuser {

// Writes down what it is about to do, so that finish_renaming can complete it after a crash.
Status change_login(Registry& registry, UserId id, const std::optional<LoginName>& login);

// Comes before anything that gives out a name or clears one.
Status finish_renaming(Registry& registry);

// Reports what the name's last holder left, or root prepared for it.
Status report_inheritance(const LoginName& login, void (*print)(std::string_view) = print_note);

}  // namespace multiuser
