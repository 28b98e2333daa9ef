// Speaking to the person who started the app.
#pragma once

#include <cstdio>

#include "common/base/concat.h"
#include "common/text/unicode.h"

namespace multiuser {

// The line bears the name of the command that the person typed, which is never this program's own.
template <class... Parts>
void warn(const Parts&... parts) {
    std::fprintf(stderr, "multiuserctl: %s\n", printable(concat(parts...)).c_str());
}

}  // namespace multiuser
