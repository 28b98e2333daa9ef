// What a reader does about one bad record among good ones.
#pragma once

#include <functional>

#include "common/base/result.h"

namespace multiuser {

// Returns success to have the record skipped, or an error to fail the whole file.
using OnBadRecord = std::function<Status(const Error&)>;

inline Status refuse_file(const Error& error) {
    return error;
}

}  // namespace multiuser
