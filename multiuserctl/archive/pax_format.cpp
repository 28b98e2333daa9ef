#include "multiuserctl/archive/pax_format.h"

#include <array>

#include "common/text/scan.h"
#include "multiuserctl/libraries/archive.h"

namespace multiuser {

std::optional<std::string_view> find_pax_record(std::string_view header, std::string_view key) {
    constexpr size_t kTypeOffset = 156;
    if (header.size() < kTarBlock || header[kTypeOffset] != 'x') return std::nullopt;
    // A record is "LENGTH KEY=VALUE" and a newline. The length counts its own digits.
    for (std::string_view rest = header.substr(kTarBlock); !rest.empty();) {
        std::string_view digits = rest;
        const auto length = static_cast<size_t>(take_number(digits).value_or(0));
        if (length == 0 || length > rest.size()) break;
        std::string_view record = take(rest, length);
        if (!record.ends_with('\n')) break;
        record.remove_suffix(1);
        take_field(record, ' ');
        if (take_field(record, '=') == key) return record;
    }
    return std::nullopt;
}

Error archive_failure(archive* handle) {
    const char* cause = archive_error_string(handle);
    return fail(cause ? cause : "it is damaged");
}

StreamChecksum::StreamChecksum() {
    crypto_generichash_init(&state_, nullptr, 0, crypto_generichash_BYTES_MAX);
}

void StreamChecksum::add(std::string_view bytes) {
    crypto_generichash_update(&state_, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

std::string StreamChecksum::trailer() {
    std::array<unsigned char, crypto_generichash_BYTES_MAX> sum{};
    std::array<char, 2 * sum.size() + 1> hex{};
    crypto_generichash_final(&state_, sum.data(), sum.size());
    std::string block =
        concat("multiuser-b2sum ", sodium_bin2hex(hex.data(), hex.size(), sum.data(), sum.size()), '\n');
    block.resize(kTarBlock, '\0');
    return block;
}

}  // namespace multiuser
