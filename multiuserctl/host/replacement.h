// A large file that takes its name only once it is whole. Several may be under way for one name.
#pragma once

#include <functional>

#include "common/base/result.h"

namespace multiuser {

// `fill` gets a private, empty file that is open for reading and writing, and must flush it.
Status replace_file(const std::string& path, const std::function<Status(int)>& fill);

}  // namespace multiuser
