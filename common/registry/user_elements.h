// The elements inside <user>: restrictions, which the guest template has too, and directories.
#pragma once

#include "common/registry/user_record.h"
#include "common/registry/xml.h"

namespace multiuser {

// The <restrictions> directly inside `parent`. Deeper ones are device policy, not the user's own.
Result<Restrictions> read_restrictions(const XmlNode& parent);

void write_restrictions(XmlNode& parent, const Restrictions& restrictions);

Result<Places> read_places(const XmlNode& parent);
void write_places(XmlNode& parent, const Places& places);

}  // namespace multiuser
