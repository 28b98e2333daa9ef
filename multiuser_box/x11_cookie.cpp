#include "multiuser_box/x11_cookie.h"

#include <sys/socket.h>

#include "common/text/scan.h"

namespace multiuser {
namespace {

constexpr std::string_view kCookieKind = "MIT-MAGIC-COOKIE-1";

size_t take_short(std::string_view& bytes, bool is_big_endian = true) {
    const std::string_view two = take(bytes, 2);
    if (two.size() < 2) return 0;
    return static_cast<unsigned char>(two[is_big_endian ? 0 : 1]) << 8 |
           static_cast<unsigned char>(two[is_big_endian ? 1 : 0]);
}

size_t padded(size_t size) {
    return (size + 3) / 4 * 4;
}

bool receive_exactly(const Fd& socket, std::string& bytes) {
    return bytes.empty() ||
           recv(socket.get(), bytes.data(), bytes.size(), MSG_WAITALL) == static_cast<ssize_t>(bytes.size());
}

}  // namespace

std::string find_x11_cookie(std::string_view authority, std::string_view host, std::string_view display) {
    constexpr size_t kAnyHost = 0xffff;
    while (!authority.empty()) {
        const auto field = [&] { return take(authority, take_short(authority)); };
        const bool is_for_any_host = take_short(authority) == kAnyHost;
        const std::string_view address = field();
        const std::string_view number = field();
        const std::string_view kind = field();
        const std::string_view cookie = field();
        if ((is_for_any_host || address == host) && (number.empty() || number == display) &&
            kind == kCookieKind) {
            return std::string(cookie);
        }
    }
    return "";
}

bool introduce_x11_client(const Fd& client, const Fd& server, std::string_view cookie) {
    constexpr size_t kSizesOffset = 6;
    std::string request(12, '\0');
    if (!receive_exactly(client, request)) return false;
    const bool is_big_endian = request.front() == 'B';
    std::string_view sizes = std::string_view(request).substr(kSizesOffset);
    const size_t kind_size = padded(take_short(sizes, is_big_endian));
    std::string offered(kind_size + padded(take_short(sizes, is_big_endian)), '\0');
    if (!receive_exactly(client, offered)) return false;
    size_t offset = kSizesOffset;
    for (const std::string_view part : {cookie.empty() ? "" : kCookieKind, cookie}) {
        request[offset + (is_big_endian ? 0 : 1)] = static_cast<char>(part.size() >> 8);
        request[offset + (is_big_endian ? 1 : 0)] = static_cast<char>(part.size());
        offset += 2;
        request += part;
        request.resize(padded(request.size()));
    }
    return static_cast<bool>(write_all(server.get(), request));
}

}  // namespace multiuser
