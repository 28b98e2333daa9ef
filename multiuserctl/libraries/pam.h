// The functions of libpam that we use. The library is loaded when the first of them is called.
#pragma once

#include <security/pam_appl.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND("libpam.so.0", pam_acct_mgmt);
ON_DEMAND("libpam.so.0", pam_authenticate);
ON_DEMAND("libpam.so.0", pam_chauthtok);
ON_DEMAND("libpam.so.0", pam_end);
ON_DEMAND("libpam.so.0", pam_open_session);
ON_DEMAND("libpam.so.0", pam_set_item);
ON_DEMAND("libpam.so.0", pam_start_confdir);

}  // namespace multiuser
