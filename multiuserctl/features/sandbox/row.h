// An app's box: which apps have one, and the directories that it needs. The PAM module builds the box.
#pragma once

#include "multiuserctl/features/feature.h"

namespace multiuser {

extern const Feature kSandboxFeature;

}  // namespace multiuser
