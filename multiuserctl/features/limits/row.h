// Limits on the disk, memory, tasks and processor time of a user and all its apps together.
#pragma once

#include "multiuserctl/features/feature.h"

namespace multiuser {

extern const Feature kLimitsFeature;

}  // namespace multiuser
