// Links from host accounts to users' storage: <linkedAccount> elements, in userlist.xml, the attachment or
// links.xml.
#pragma once

#include "common/identity/ids.h"
#include "common/registry/xml.h"

namespace multiuser {

// The UID keeps a link from passing to a later account of the same name.
struct Link {
    std::string account;
    uint32_t uid = 0;
    UserId user;
    bool also = false;           // Not the one that /sdcard leads to.
    std::string tree = {};       // In links.xml.
    bool awaits_attach = false;  // It was made while that tree was attached, and counts only then.
    uint32_t twin = 0;           // From 2 up, if the account has another link to a user with this id.
};

Result<std::vector<Link>> read_links(const XmlNode& parent);
void write_links(XmlNode& parent, const std::vector<Link>& links);

}  // namespace multiuser
