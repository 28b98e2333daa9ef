#include <algorithm>

#include "common/registry/xml.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

constexpr char32_t kReplacement = 0xfffd;

void write_escaped(std::string& out, std::string_view text) {
    while (!text.empty()) {
        const char32_t character = take_character(text).value_or(kReplacement);
        switch (character) {
            case '"':
                out += "&quot;";
                break;
            case '&':
                out += "&amp;";
                break;
            case '<':
                out += "&lt;";
                break;
            case '>':
                out += "&gt;";
                break;
            default:
                if (is_control(character)) {
                    out += concat("&#", static_cast<uint32_t>(character), ';');
                } else {
                    append_character(out, character);
                }
        }
    }
}

// Comments and processing instructions have no escapes.
void write_verbatim(std::string& out, std::string_view open, std::string_view text, std::string_view close) {
    out += open;
    while (!text.empty()) {
        const char32_t character = take_character(text).value_or(kReplacement);
        const bool is_layout = character == '\n' || character == '\t';
        append_character(out, is_control(character) && !is_layout ? kReplacement : character);
    }
    out += close;
}

// No depth means no layout: among text, blanks would become part of it.
void write_node(std::string& out, const XmlNode& node, std::optional<size_t> depth);

void write_element(std::string& out, const XmlNode& element, std::optional<size_t> depth) {
    out += '<';
    out += element.value;
    for (const auto& [name, value] : element.attributes) {
        out.append(" ").append(name).append("=\"");
        write_escaped(out, value);
        out += '"';
    }
    if (element.children.empty()) {
        out += " />";
        return;
    }
    const bool laid_out =
        depth && std::ranges::count(element.children, XmlNode::Type::Text, &XmlNode::type) == 0;
    out += laid_out ? ">\n" : ">";
    for (const XmlNode& child : element.children) {
        write_node(out, child, laid_out ? std::optional(*depth + 1) : std::nullopt);
    }
    if (laid_out) out.append(4 * *depth, ' ');
    out += concat("</", element.value, '>');
}

void write_node(std::string& out, const XmlNode& node, std::optional<size_t> depth) {
    out.append(4 * depth.value_or(0), ' ');
    switch (node.type) {
        case XmlNode::Type::Element:
            write_element(out, node, depth);
            break;
        case XmlNode::Type::Text:
            write_escaped(out, node.value);
            break;
        case XmlNode::Type::Comment:
            write_verbatim(out, "<!--", node.value, "-->");
            break;
        case XmlNode::Type::Instruction:
            write_verbatim(out, "<?", node.value, "?>");
            break;
    }
    if (depth) out += '\n';
}

}  // namespace

std::string write_xml(const XmlDocument& document) {
    std::string out = "<?xml version='1.0' encoding='utf-8' standalone='yes' ?>\n";
    for (const XmlNode& node : document.top.children) write_node(out, node, 0);
    return out;
}

}  // namespace multiuser
