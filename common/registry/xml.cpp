#include "common/registry/xml.h"

#include <algorithm>
#include <utility>

#include "common/registry/xml_readers.h"
#include "common/text/scan.h"

namespace multiuser {
namespace {

auto named(std::string_view name) {
    return [name](const auto& attribute) { return same_ignoring_case(attribute.first, name); };
}

}  // namespace

bool XmlNode::is(std::string_view name) const {
    return type == Type::Element && same_ignoring_case(value, name);
}

const std::string* XmlNode::attribute(std::string_view name) const {
    const auto found = std::ranges::find_if(attributes, named(name));
    return found == attributes.end() ? nullptr : &found->second;
}

const XmlNode* XmlNode::child(std::string_view name) const {
    const auto found = std::ranges::find_if(children, [&](const XmlNode& node) { return node.is(name); });
    return found == children.end() ? nullptr : &*found;
}

std::string XmlNode::text() const {
    std::string all;
    for (const XmlNode& node : children) {
        if (node.type == Type::Text) all += node.value;
    }
    return all;
}

void XmlNode::set(std::string_view name, std::string_view text) {
    const auto found = std::ranges::find_if(attributes, named(name));
    if (found == attributes.end()) {
        attributes.emplace_back(name, text);
    } else {
        found->second = text;
    }
}

void XmlNode::unset(std::string_view name) {
    std::erase_if(attributes, named(name));
}

void XmlNode::set_text(std::string_view text) {
    std::erase_if(children, [](const XmlNode& node) { return node.type == Type::Text; });
    if (!text.empty()) children.push_back({.type = Type::Text, .value = std::string(text)});
}

XmlNode& XmlNode::append(XmlNode node) {
    if (children.size() == 1 && trim(text()).empty()) set_text("");
    return children.emplace_back(std::move(node));
}

XmlNode& XmlNode::ensure_child(std::string_view name) {
    const XmlNode* found = child(name);
    return found ? const_cast<XmlNode&>(*found) : append(element(name));
}

Result<std::optional<int64_t>> XmlNode::number(std::string_view name) const {
    const std::string* text = attribute(name);
    const auto parsed = text ? parse_integer(trim(*text)) : std::nullopt;
    if (text && !parsed) return error(concat(name, "=\"", text->substr(0, 40), "\" is not a whole number"));
    return parsed;
}

Result<std::optional<bool>> XmlNode::boolean(std::string_view name) const {
    const std::string* text = attribute(name);
    if (!text) return std::optional<bool>();
    if (same_ignoring_case(trim(*text), "true")) return std::optional(true);
    if (same_ignoring_case(trim(*text), "false")) return std::optional(false);
    return error(concat(name, "=\"", text->substr(0, 40), "\" is neither true nor false"));
}

Error XmlNode::error(std::string_view cause) const {
    return line > 0 ? fail("line ", line, ": ", cause) : fail(cause);
}

XmlDocument XmlDocument::with_root(std::string_view name) {
    XmlDocument document;
    document.top.append(XmlNode::element(name));
    return document;
}

const XmlNode& XmlDocument::root() const {
    return *std::ranges::find(top.children, XmlNode::Type::Element, &XmlNode::type);
}

XmlNode& XmlDocument::root() {
    return const_cast<XmlNode&>(std::as_const(*this).root());
}

Result<XmlDocument> parse_xml(std::string_view bytes) try {
    if (trim(bytes).empty()) return fail("the file is empty");
    return skip(bytes, kAbxMagic) ? parse_abx(bytes) : parse_text_xml(bytes);
} catch (const std::bad_alloc&) {
    return out_of_memory();
}

Result<XmlDocument> parse_xml(std::string_view bytes, std::string_view root_name) {
    XmlDocument document = TRY(parse_xml(bytes));
    const XmlNode& root = document.root();
    if (!root.is(root_name)) {
        return root.error(concat("the root is <", root.value, ">, not <", root_name, ">"));
    }
    return document;
}

}  // namespace multiuser
