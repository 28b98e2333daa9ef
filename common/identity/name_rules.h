// Which text may be a login name or a package name. No I/O, no allocation.
#pragma once

#include <string_view>

namespace multiuser {

// Also how the modules tell, from a name alone, that it cannot be one of ours.
bool is_login_name(std::string_view name);

// Android's rule, less the empty segments that its framework lets through. A vendor's may have no dot.
bool is_package_name(std::string_view name);

}  // namespace multiuser
