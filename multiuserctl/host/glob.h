// The host's files that match a pattern.
#pragma once

#include <glob.h>

#include <string>
#include <vector>

namespace multiuser {

// Sorted. What cannot be read matches nothing.
inline std::vector<std::string> files_matching(const std::string& pattern) {
    glob_t found{};
    glob(pattern.c_str(), 0, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    return paths;
}

}  // namespace multiuser
