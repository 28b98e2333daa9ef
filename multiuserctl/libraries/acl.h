// The functions of libacl that we use. The library is loaded when the first of them is called.
#pragma once

#include <acl/libacl.h>
#include <sys/acl.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND("libacl.so.1", acl_calc_mask);
ON_DEMAND("libacl.so.1", acl_create_entry);
ON_DEMAND("libacl.so.1", acl_delete_entry);
ON_DEMAND("libacl.so.1", acl_equiv_mode);
ON_DEMAND("libacl.so.1", acl_extended_file);
ON_DEMAND("libacl.so.1", acl_free);
ON_DEMAND("libacl.so.1", acl_from_text);
ON_DEMAND("libacl.so.1", acl_get_entry);
ON_DEMAND("libacl.so.1", acl_get_fd);
ON_DEMAND("libacl.so.1", acl_get_file);
ON_DEMAND("libacl.so.1", acl_get_perm);
ON_DEMAND("libacl.so.1", acl_get_permset);
ON_DEMAND("libacl.so.1", acl_get_qualifier);
ON_DEMAND("libacl.so.1", acl_get_tag_type);
ON_DEMAND("libacl.so.1", acl_set_fd);
ON_DEMAND("libacl.so.1", acl_set_file);
ON_DEMAND("libacl.so.1", acl_set_qualifier);
ON_DEMAND("libacl.so.1", acl_set_tag_type);

}  // namespace multiuser
