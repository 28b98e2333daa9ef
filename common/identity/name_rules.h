// Which text may be a login name or a package name. No I/O, no allocation.
#pragma once

#include <string_view>

namespace multiuser {

// The modules also use this to tell, from a name alone, that an account cannot be ours.
bool is_login_name(std::string_view name);

// Android's rule, less the empty segments that its framework lets through. A vendor's may have no dot.
bool is_package_name(std::string_view name);

}  // namespace multiuser
