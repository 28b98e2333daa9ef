// What can still be read of a damaged userlist.xml.
#pragma once

#include "common/registry/user_list.h"

namespace multiuser {

struct SalvagedList {
    UserList list;  // It lists no user but 0.
    bool has_own_attributes = false;
    bool has_guest_template = false;
};

Result<SalvagedList> salvage_list(std::string_view bytes);

}  // namespace multiuser
