// Bytes as hexadecimal digits.
#pragma once

#include <optional>
#include <string>

#include "common/text/scan.h"

namespace multiuser {

inline constexpr std::string_view kHexDigits = "0123456789abcdef";

inline std::string to_hex(std::string_view bytes) {
    std::string text;
    for (const unsigned char byte : bytes) text += {kHexDigits[byte >> 4], kHexDigits[byte & 15]};
    return text;
}

inline std::optional<std::string> from_hex(std::string_view text) {
    std::string bytes;
    for (; text.size() >= 2; text.remove_prefix(2)) {
        const size_t high = kHexDigits.find(to_lower(text[0]));
        const size_t low = kHexDigits.find(to_lower(text[1]));
        if (high > 15 || low > 15) return std::nullopt;
        bytes += static_cast<char>(high << 4 | low);
    }
    return text.empty() ? std::optional(bytes) : std::nullopt;
}

}  // namespace multiuser
