#include "common/text/unicode.h"

#include <array>

namespace multiuser {
namespace {

constexpr char32_t kLastCharacter = 0x10ffff;

bool is_surrogate(char32_t character) {
    return character >= 0xd800 && character <= 0xdfff;
}

void append_escape(std::string& out, char32_t value) {
    const bool wide = value > 0xff;
    out += wide ? "\\u" : "\\x";
    for (int shift = wide ? 12 : 4; shift >= 0; shift -= 4) out += "0123456789abcdef"[value >> shift & 0xf];
}

}  // namespace

std::optional<char32_t> take_character(std::string_view& text) {
    const auto lead = static_cast<unsigned char>(text.front());
    text.remove_prefix(1);
    if (lead < 0x80) return lead;
    if (lead < 0xc0 || lead >= 0xf8) return std::nullopt;

    const size_t trailing = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    if (text.size() < trailing) return std::nullopt;
    char32_t character = lead & (0x3fU >> trailing);
    for (const char byte : text.substr(0, trailing)) {
        if ((byte & 0xc0) != 0x80) return std::nullopt;
        character = character << 6 | (byte & 0x3f);
    }
    constexpr std::array<char32_t, 4> kSmallest{0, 0x80, 0x800, 0x10000};
    if (character < kSmallest[trailing] || character > kLastCharacter || is_surrogate(character)) {
        return std::nullopt;
    }
    text.remove_prefix(trailing);
    return character;
}

void append_character(std::string& out, char32_t character) {
    const int trailing = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
    constexpr std::array<char32_t, 4> kLead{0, 0xc0, 0xe0, 0xf0};
    out += static_cast<char>(kLead[trailing] | character >> (6 * trailing));
    for (int i = trailing - 1; i >= 0; --i) out += static_cast<char>(0x80 | (character >> (6 * i) & 0x3f));
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        if (!take_character(text)) return false;
    }
    return true;
}

bool xml_can_hold(char32_t character) {
    if (character < 0x20) return character == '\t' || character == '\n' || character == '\r';
    return !is_surrogate(character) && character != 0xfffe && character != 0xffff &&
           character <= kLastCharacter;
}

bool is_control(char32_t character) {
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) || (character >= 0x2066 && character <= 0x2069);
}

std::string printable(std::string_view text) {
    std::string out;
    while (!text.empty()) {
        const auto lead = static_cast<unsigned char>(text.front());
        const auto character = take_character(text);
        if (character && !is_control(*character)) {
            append_character(out, *character);
        } else {
            append_escape(out, character.value_or(lead));
        }
    }
    return out;
}

std::string passwd_field(std::string_view text) {
    std::string out;
    while (!text.empty()) {
        const char32_t character = take_character(text).value_or(' ');
        append_character(out, character == ':' || is_control(character) ? ' ' : character);
    }
    return out;
}

std::string gecos_field(std::string_view text) {
    std::string out;
    for (const char c : passwd_field(text)) out += c == ',' ? "\u201a" : std::string_view(&c, 1);
    return out;
}

}  // namespace multiuser
