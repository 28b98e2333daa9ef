// Reading ASCII text without the locale, allocation or exceptions, so the NSS module can use it too.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>

namespace multiuser {

inline constexpr std::string_view kBlanks = " \t\r\n";

constexpr bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

constexpr char to_lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

constexpr bool is_letter(char c) {
    return to_lower(c) >= 'a' && to_lower(c) <= 'z';
}

constexpr bool same_ignoring_case(std::string_view a, std::string_view b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](char x, char y) { return to_lower(x) == to_lower(y); });
}

// Removes and returns up to `count` leading characters.
constexpr std::string_view take(std::string_view& text, size_t count) {
    const std::string_view head(text.begin(), text.begin() + std::min(count, text.size()));
    text.remove_prefix(head.size());
    return head;
}

// Removes `prefix` if the text starts with it.
constexpr bool skip(std::string_view& text, std::string_view prefix) {
    std::string_view rest = text;
    if (take(rest, prefix.size()) != prefix) return false;
    text = rest;
    return true;
}

// Removes and returns everything before the separator, which is dropped.
constexpr std::string_view take_field(std::string_view& text, char separator) {
    const std::string_view field = take(text, text.find(separator));
    take(text, 1);
    return field;
}

// Removes and returns the first line, with its line feed if it has one.
constexpr std::string_view take_line(std::string_view& text) {
    return take(text, std::min(text.find('\n'), text.size()) + 1);
}

// Removes and returns the next run of other characters; empty at the end.
constexpr std::string_view take_word(std::string_view& text, std::string_view separators = kBlanks) {
    take(text, text.find_first_not_of(separators));
    return take(text, text.find_first_of(separators));
}

constexpr std::string_view trim(std::string_view text) {
    take(text, text.find_first_not_of(kBlanks));
    return take(text, text.find_last_not_of(kBlanks) + 1);
}

constexpr bool lists_word(std::string_view list, std::string_view word) {
    for (auto next = take_word(list); !next.empty(); next = take_word(list)) {
        if (next == word) return true;
    }
    return false;
}

// A decimal with an optional minus sign, and nothing else.
constexpr std::optional<int64_t> parse_integer(std::string_view text) {
    const bool negative = skip(text, "-");
    if (text.empty()) return std::nullopt;
    int64_t value = 0;
    for (const char c : text) {
        if (!is_digit(c) || __builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, c - '0', &value)) {
            return std::nullopt;
        }
    }
    return negative ? -value : value;
}

// Removes a leading number that has its one spelling: no sign and no leading zero.
constexpr std::optional<int64_t> take_number(std::string_view& text) {
    const std::string_view digits =
        take(text, std::find_if_not(text.begin(), text.end(), is_digit) - text.begin());
    if (digits.size() > 1 && digits.front() == '0') return std::nullopt;
    return parse_integer(digits);
}

// Whether a shell would take it for the name of a variable.
constexpr bool is_variable_name(std::string_view name) {
    for (const char c : name) {
        if (!is_letter(c) && !is_digit(c) && c != '_') return false;
    }
    return !name.empty() && !is_digit(name.front());
}

}  // namespace multiuser
