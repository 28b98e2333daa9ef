// Joins text, numbers and checked values into a string, for code that may not link a formatting library.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>

namespace multiuser {

// These functions are not inline, because every login on the host pages the PAM module in.
void append_text(std::string& out, std::string_view text);
void append_number(std::string& out, int64_t number);
void append_number(std::string& out, uint64_t number);

template <class Part>
void append_to(std::string& out, const Part& part) {
    if constexpr (std::is_same_v<Part, char>) {
        append_text(out, {&part, 1});
    } else if constexpr (std::is_integral_v<Part>) {
        append_number(out, std::conditional_t<std::is_signed_v<Part>, int64_t, uint64_t>{part});
    } else if constexpr (requires { part.value(); }) {
        append_to(out, part.value());
    } else {
        append_text(out, std::string_view(part));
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
