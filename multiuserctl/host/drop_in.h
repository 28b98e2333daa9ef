// A file of ours in another program's configuration directory.
#pragma once

#include <string>
#include <string_view>

#include "common/base/result.h"

namespace multiuser {

// Empty text removes it. Returns whether anything changed.
Result<bool> write_drop_in(const std::string& path, std::string_view text);

}  // namespace multiuser
