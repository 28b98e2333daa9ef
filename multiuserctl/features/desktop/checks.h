// doctor's check of why a greeter does not list someone.
#pragma once

#include "multiuserctl/features/examination.h"

namespace multiuser {

Status check_greeters(const Examination& examination);

}  // namespace multiuser
