// Links: a host account gets a user's storage at each login.
#pragma once

#include "multiuserctl/features/feature.h"

namespace multiuser {

extern const Feature kLinksFeature;

}  // namespace multiuser
