// Base64 with padding and without line breaks, as binary XML and LDIF both use it.
#pragma once

#include <string>

#include "common/text/scan.h"

namespace multiuser {

inline std::string to_base64(std::string_view bytes) {
    constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    while (!bytes.empty()) {
        const std::string_view group = take(bytes, 3);
        uint32_t bits = 0;
        for (size_t i = 0; i < 3; ++i) {
            bits = bits << 8 | (i < group.size() ? static_cast<uint8_t>(group[i]) : 0);
        }
        for (size_t i = 0; i < 4; ++i) text += i <= group.size() ? kDigits[bits >> (18 - 6 * i) & 0x3f] : '=';
    }
    return text;
}

}  // namespace multiuser
