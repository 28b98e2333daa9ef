// The two readers behind parse_xml, and the builder that holds both to the same limits.
#pragma once

#include "common/registry/xml.h"

namespace multiuser {

inline constexpr std::string_view kAbxMagic{"ABX\0", 4};
inline constexpr size_t kDeepestNesting = 64;
inline constexpr size_t kMostAttributes = 1024;

template <class... Parts>
Error past_limit(const Parts&... parts) {
    return {concat(parts...), ErrorKind::PastLimit};
}

// Takes what follows the magic.
Result<XmlDocument> parse_abx(std::string_view bytes);
Result<XmlDocument> parse_text_xml(std::string_view bytes);

bool is_xml_name(const std::string& name);
// The character itself if XML can hold it, and otherwise a visible stand-in.
char32_t holdable(char32_t character);

class XmlBuilder {
public:
    Status open(std::string name, int line);
    Status attribute(std::string name, std::string value);
    Status content(XmlNode::Type type, std::string_view text);
    Status close(std::string_view name);
    Result<XmlDocument> finish() &&;

    static Error refuse_doctype() { return past_limit("a DOCTYPE, with its entities, is not accepted"); }

private:
    Status spend(size_t bytes);

    std::vector<XmlNode> open_{1};
    bool has_root_ = false;
    size_t spent_ = 0;
};

}  // namespace multiuser
