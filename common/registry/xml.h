// An XML document as plain values. It keeps what we don't know, so that a rewrite loses nothing.
#pragma once

#include <string>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

struct XmlNode {
    enum class Type { Element, Text, Comment, Instruction };

    Type type = Type::Element;
    std::string value;  // An element's name, or the content of any other node.
    std::vector<std::pair<std::string, std::string>> attributes;
    std::vector<XmlNode> children;
    int line = 0;  // 0 in a binary file.

    static XmlNode element(std::string_view name) { return {.value = std::string(name)}; }

    // Names match in any letter case: a mistyped one must not pass for an absent one.
    [[nodiscard]] bool is(std::string_view name) const;
    [[nodiscard]] const std::string* attribute(std::string_view name) const;
    // An attribute's text, which is empty if the attribute is absent.
    [[nodiscard]] std::string text_of(std::string_view name) const {
        return attribute(name) ? *attribute(name) : "";
    }
    [[nodiscard]] const XmlNode* child(std::string_view name) const;
    [[nodiscard]] std::string text() const;

    void set(std::string_view name, std::string_view text);
    void unset(std::string_view name);
    void set_unless_empty(std::string_view name, std::string_view text) {
        text.empty() ? unset(name) : set(name, text);
    }
    void set_if_true(std::string_view name, bool is_on) { set_unless_empty(name, is_on ? "true" : ""); }
    void set_text(std::string_view text);
    XmlNode& append(XmlNode node);
    XmlNode& ensure_child(std::string_view name);

    // Typed attributes: absent is an empty value, and malformed is an error that names the line.
    Result<std::optional<int64_t>> number(std::string_view name) const;
    Result<std::optional<bool>> boolean(std::string_view name) const;
    [[nodiscard]] Error error(std::string_view cause) const;
};

struct XmlDocument {
    XmlNode top;  // Holds the root element, and the comments around it.
    bool binary = false;

    static XmlDocument with_root(std::string_view name);
    [[nodiscard]] const XmlNode& root() const;
    XmlNode& root();
};

// Text or Android's binary form, told apart by the first bytes. A control character that XML cannot
// hold comes back as its picture, U+2400 to U+241F.
Result<XmlDocument> parse_xml(std::string_view bytes);
Result<XmlDocument> parse_xml(std::string_view bytes, std::string_view root_name);

// Writes in the style of Android's own writer. The result holds no raw control character except line ends.
std::string write_xml(const XmlDocument& document);

}  // namespace multiuser
