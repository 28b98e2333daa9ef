// doctor's checks of the Android trees that are attached or linked. They change nothing.
#pragma once

#include "multiuserctl/features/examination.h"

namespace multiuser {

Status check_links(const Examination& examination);
Status check_trees(const Examination& examination);

}  // namespace multiuser
