// UTF-8, and making other people's text safe for a terminal, a log or a passwd field.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace multiuser {

// Removes one character from non-empty text. A malformed sequence gives nothing and removes one byte.
std::optional<char32_t> take_character(std::string_view& text);
void append_character(std::string& out, char32_t character);
bool is_utf8(std::string_view text);
bool xml_can_hold(char32_t character);

// Includes the characters that reorder or break a line, which mislead a reader as an escape would.
bool is_control(char32_t character);

// Spells control characters and malformed bytes as backslash escapes.
std::string printable(std::string_view text);

// Replaces colons and control characters with spaces.
std::string passwd_field(std::string_view text);
// Makes a person's name fit a passwd field. Readers of that field stop at a comma, so U+201A, which looks
// like a comma, stands in for it.
std::string gecos_field(std::string_view text);

// An absolute path that can stand in a passwd field.
inline bool is_plain_path(std::string_view path) {
    return path.starts_with('/') && passwd_field(path) == path;
}

}  // namespace multiuser
