// doctor's check of the encrypted users.
#pragma once

#include "common/base/result.h"
#include "multiuserctl/features/examination.h"

namespace multiuser {

Status check_keys(const Examination& examination);

}  // namespace multiuser
