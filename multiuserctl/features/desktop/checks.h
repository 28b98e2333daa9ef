// doctor's checks of why a greeter or a parental control does not list someone.
#pragma once

#include "multiuserctl/features/examination.h"

namespace multiuser {

Check check_greeters, check_screen_time;

}  // namespace multiuser
