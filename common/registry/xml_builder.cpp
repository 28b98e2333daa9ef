#include <algorithm>

#include "common/registry/xml_readers.h"
#include "common/text/scan.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

// A binary file can repeat a 64 KiB string at three bytes a time.
constexpr size_t kLargestInMemory = 64 << 20;

}  // namespace

char32_t holdable(char32_t character) {
    constexpr char32_t kControlPictures = 0x2400;
    constexpr char32_t kReplacement = 0xfffd;
    if (xml_can_hold(character)) return character;
    return character < 0x20 ? kControlPictures + character : kReplacement;
}

Status XmlBuilder::spend(size_t bytes) {
    spent_ += bytes;
    return spent_ <= kLargestInMemory ? Status() : past_limit("expands past the limit of 64 MiB");
}

Status XmlBuilder::open(std::string name, int line) {
    if (open_.size() > kDeepestNesting) {
        return past_limit("nested deeper than the limit of ", kDeepestNesting);
    }
    if (open_.size() == 1 && std::exchange(has_root_, true)) return fail("a second root element");
    TRY(spend(sizeof(XmlNode) + name.size()));
    open_.push_back({.value = std::move(name), .line = line});
    return {};
}

Status XmlBuilder::attribute(std::string name, std::string value) {
    XmlNode& element = open_.back();
    if (open_.size() == 1 || !element.children.empty()) return fail("an attribute outside a start tag");
    if (element.attributes.size() == kMostAttributes) {
        return past_limit("more attributes than the limit of ", kMostAttributes);
    }
    if (element.attribute(name)) return fail("the attribute ", name, " is given twice");
    TRY(spend(2 * sizeof(std::string) + name.size() + value.size()));
    element.attributes.emplace_back(std::move(name), std::move(value));
    return {};
}

Status XmlBuilder::content(XmlNode::Type type, std::string_view text) {
    auto& siblings = open_.back().children;
    if (type == XmlNode::Type::Text) {
        if (open_.size() == 1) return trim(text).empty() ? Status() : fail("text outside the root element");
        if (text.empty()) return {};
        if (!siblings.empty() && siblings.back().type == type) {
            siblings.back().value += text;
            return spend(text.size());
        }
    }
    siblings.push_back({.type = type, .value = std::string(text)});
    return spend(sizeof(XmlNode) + text.size());
}

Status XmlBuilder::close(std::string_view name) {
    if (open_.size() == 1 || open_.back().value != name) return fail("</", name, "> closes nothing");
    XmlNode element = std::move(open_.back());
    open_.pop_back();
    // Blanks between child nodes are layout, which the writer makes anew.
    if (element.children.size() > 1 && trim(element.text()).empty()) element.set_text("");
    open_.back().children.push_back(std::move(element));
    return {};
}

Result<XmlDocument> XmlBuilder::finish() && {
    if (open_.size() > 1) return fail("cut off inside <", open_.back().value, ">");
    if (!has_root_) return fail("no root element");
    return XmlDocument{std::move(open_.front())};
}

}  // namespace multiuser
