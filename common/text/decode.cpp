#include "common/text/decode.h"

#include <iconv.h>

#include <array>
#include <memory>

#include "common/text/scan.h"

namespace multiuser {
namespace {

using namespace std::string_view_literals;

// Longest first: the mark of UTF-32LE begins with that of UTF-16LE.
constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kMarks{{
    {"\xff\xfe\0\0"sv, "UTF-32LE"},
    {"\0\0\xfe\xff"sv, "UTF-32BE"},
    {"\xef\xbb\xbf", ""},
    {"\xff\xfe", "UTF-16LE"},
    {"\xfe\xff", "UTF-16BE"},
}};

// Empty for UTF-8. Removes a byte-order mark.
std::string_view detect_encoding(std::string_view& bytes) {
    for (const auto& [mark, encoding] : kMarks) {
        if (skip(bytes, mark)) return encoding;
    }
    if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
        return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
    }
    return declared_encoding(bytes);
}

Result<std::string> convert(std::string_view bytes, const std::string& encoding) {
    const iconv_t opened = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<intptr_t>(opened) == -1) return fail("line 1: unknown encoding \"", encoding, "\"");
    const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);

    std::string text;
    char* in = const_cast<char*>(bytes.data());
    for (size_t in_left = bytes.size(); in_left > 0;) {
        std::array<char, 4096> chunk{};
        char* out = chunk.data();
        size_t out_left = chunk.size();
        const bool stuck = iconv(opened, &in, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
        text.append(chunk.data(), out);
        if (stuck) return fail("line ", line_at(text, text.size()), ": not valid ", encoding);
    }
    return text;
}

void end_lines_with_line_feeds(std::string& text) {
    size_t kept = 0;
    bool after_return = false;
    for (const char c : text) {
        if (c != '\n' || !after_return) text[kept++] = c == '\r' ? '\n' : c;
        after_return = c == '\r';
    }
    text.resize(kept);
}

}  // namespace

std::string_view declared_encoding(std::string_view text) {
    text = trim(text);
    const bool is_xml = text.starts_with("<?xml");
    if (!is_xml && !text.starts_with('#') && !text.starts_with(';')) return "";
    text = text.substr(0, text.find_first_of(is_xml ? ">" : "\r\n"));
    take(text, text.find("coding"));
    if (!skip(text, "coding") || !(trim(text).starts_with('=') || trim(text).starts_with(':'))) return "";
    const std::string_view name = take_word(text, " \t\r\n=:'\"?");
    // The declaration was readable as ASCII, so an editor has saved a "UTF-16" file as UTF-8.
    if (same_ignoring_case(name.substr(0, 3), "utf")) return "";
    return same_ignoring_case(name, "latin-1") ? "ISO-8859-1" : name;
}

Result<std::string> decode_text(std::string_view bytes) {
    const std::string encoding(detect_encoding(bytes));
    std::string text = encoding.empty() ? std::string(bytes) : TRY(convert(bytes, encoding));
    end_lines_with_line_feeds(text);
    return text;
}

size_t line_at(std::string_view text, size_t offset) {
    return 1 + std::ranges::count(text.substr(0, offset), '\n');
}

}  // namespace multiuser
