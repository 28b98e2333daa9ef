// Joins text, numbers and checked values into a string, for code that may not link a formatting library.
#pragma once

#include <string>
#include <string_view>
#include <type_traits>

namespace multiuser {

template <class Part>
void append_to(std::string& out, const Part& part) {
    if constexpr (std::is_same_v<Part, char>) {
        out += part;
    } else if constexpr (std::is_integral_v<Part>) {
        out += std::to_string(part);
    } else if constexpr (requires { part.value(); }) {
        append_to(out, part.value());
    } else {
        out += std::string_view(part);
    }
}

template <class... Parts>
std::string concat(const Parts&... parts) {
    std::string out;
    (append_to(out, parts), ...);
    return out;
}

template <class Range>
std::string join(const Range& parts, std::string_view separator) {
    std::string out;
    for (bool first = true; const auto& part : parts) {
        if (!first) out += separator;
        first = false;
        append_to(out, part);
    }
    return out;
}

}  // namespace multiuser
