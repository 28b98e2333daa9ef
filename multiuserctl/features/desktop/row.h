// The desktop: greeters, the screen and people's menus. A failure here is reported, and fails no flow.
#pragma once

#include "multiuserctl/features/feature.h"

namespace multiuser {

extern const Feature kDesktopFeature;

}  // namespace multiuser
