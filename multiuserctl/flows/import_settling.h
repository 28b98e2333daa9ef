// The end of an import, whether it runs straight through or was cut short. Its one commit point is the write
// that marks the new user whole. Until then this goes back, and from then on only forward.
#pragma once

#include "multiuserctl/state/family.h"

namespace multiuser {

Status settle_import(Context& context, Family& family);

}  // namespace multiuser
