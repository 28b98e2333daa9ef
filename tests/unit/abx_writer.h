// Writes Android's binary XML, to test the reader with.
#pragma once

#include <algorithm>

#include "common/registry/xml.h"
#include "common/text/scan.h"

namespace multiuser {

class AbxWriter {
public:
    std::string write(const XmlDocument& document) && {
        for (const XmlNode& node : document.top.children) add(node);
        return out_ + '\x11';
    }

private:
    void number(uint64_t value, int size) {
        while (size-- > 0) out_ += static_cast<char>(value >> (8 * size));
    }

    void string(const std::string& text) {
        number(text.size(), 2);
        out_ += text;
    }

    void interned(const std::string& text) {
        const auto known = std::ranges::find(strings_, text);
        if (known != strings_.end()) return number(known - strings_.begin(), 2);
        strings_.push_back(text);
        number(0xffff, 2);
        string(text);
    }

    // Typed where the text allows it, as Android's own files are.
    void attribute(const std::string& name, const std::string& value) {
        const auto integer = parse_integer(value);
        const bool is_number = integer && concat(*integer) == value;
        const bool is_long = is_number && *integer != static_cast<int32_t>(*integer);
        number(value == "true"    ? 0xcf
               : value == "false" ? 0xdf
               : is_long          ? 0x8f
               : is_number        ? 0x6f
                                  : 0x3f,
               1);
        interned(name);
        if (is_number) {
            number(*integer, is_long ? 8 : 4);
        } else if (value != "true" && value != "false") {
            interned(value);
        }
    }

    void add(const XmlNode& node) {
        if (node.type != XmlNode::Type::Element) {
            number(node.type == XmlNode::Type::Text ? 0x24 : 0x29, 1);
            return string(node.value);
        }
        number(0x32, 1);
        interned(node.value);
        for (const auto& [name, value] : node.attributes) attribute(name, value);
        for (const XmlNode& child : node.children) add(child);
        number(0x33, 1);
        interned(node.value);
    }

    std::string out_{"ABX\0\x10", 5};
    std::vector<std::string> strings_;
};

}  // namespace multiuser
