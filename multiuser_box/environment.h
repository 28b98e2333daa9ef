// This process's environment variables.
#pragma once

#include <cstdlib>
#include <string>

namespace multiuser {

inline std::string variable(const char* name, const char* otherwise = "") {
    const char* value = std::getenv(name);
    return value ? value : otherwise;
}

}  // namespace multiuser
