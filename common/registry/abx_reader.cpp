// Android's binary XML. Android itself reads a cut-off file as a shorter one; we require the end mark.
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "common/registry/xml_readers.h"
#include "common/text/base64.h"
#include "common/text/hex.h"
#include "common/text/scan.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

// A record's first byte: the event in the low four bits, the value's type in the high four.
enum class Event {
    StartDocument = 0,
    EndDocument = 1,
    StartTag = 2,
    EndTag = 3,
    Text = 4,
    CData = 5,
    Entity = 6,
    Whitespace = 7,
    Instruction = 8,
    Comment = 9,
    Doctype = 10,
    Attribute = 15,
};
enum class Type {
    Null = 1,
    String,
    Interned,
    BytesHex,
    BytesBase64,
    Int,
    IntHex,
    Long,
    LongHex,
    Float,
    Double,
    True,
    False,
};

// Removes one half of a surrogate pair, in the three bytes that Java gives it.
std::optional<char32_t> take_surrogate(std::string_view& bytes, unsigned marker) {
    if (bytes.size() < 3 || bytes[0] != '\xed' || (bytes[1] & 0xf0) != marker) return std::nullopt;
    const std::string_view half = take(bytes, 3);
    return (half[1] & 0x0f) << 6 | (half[2] & 0x3f);
}

// Java's modified UTF-8, or the ordinary kind: Android has a writer for each.
Result<std::string> to_text(std::string_view bytes) {
    std::string text;
    while (!bytes.empty()) {
        std::optional<char32_t> character;
        if (skip(bytes, "\xc0\x80")) {
            character = 0;
        } else if (const auto high = take_surrogate(bytes, 0xa0)) {
            const auto low = take_surrogate(bytes, 0xb0);
            character = low ? 0x10000 + (*high << 10 | *low) : 0xd800;
        } else if (take_surrogate(bytes, 0xb0)) {
            character = 0xdc00;
        } else {
            character = take_character(bytes);
        }
        if (!character) return fail("a string is not valid UTF-8");
        append_character(text, holdable(*character));
    }
    return text;
}

std::string spell(auto number, auto... base) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number, base...).ptr};
}

std::string spell_real(auto number) {
    if (std::isnan(number)) return "NaN";
    if (std::isinf(number)) return number < 0 ? "-Infinity" : "Infinity";
    const std::string text = spell(number);
    return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

Result<std::string> expand_entity(std::string_view name) {
    constexpr std::array<std::pair<std::string_view, const char*>, 5> kEntities{
        {{"lt", "<"}, {"gt", ">"}, {"amp", "&"}, {"apos", "'"}, {"quot", "\""}}};
    for (const auto& [known, text] : kEntities) {
        if (name == known) return text;
    }
    const auto code = skip(name, "#") ? parse_integer(name) : std::nullopt;
    if (!code || *code < 0 || *code > INT32_MAX) return fail("an unknown entity");
    std::string text;
    append_character(text, holdable(static_cast<char32_t>(*code)));
    return text;
}

class AbxReader {
public:
    explicit AbxReader(std::string_view bytes) : size_(bytes.size()), rest_(bytes) {}

    Result<XmlDocument> read() && {
        while (!ended_) {
            const size_t offset = kAbxMagic.size() + size_ - rest_.size();
            const Status next = record();
            if (!next) {
                return next.error().within(next.error().is(ErrorKind::PastLimit) ? "" : "damaged ",
                                           "binary XML at byte ", offset);
            }
        }
        if (!rest_.empty()) return fail("damaged binary XML: bytes follow the end of the document");
        XmlDocument document = TRY(std::move(builder_).finish().within("damaged binary XML"));
        document.binary = true;
        return document;
    }

private:
    Result<std::string_view> bytes(size_t count) {
        if (rest_.size() < count) return fail("the file is cut off");
        return take(rest_, count);
    }

    template <class Unsigned>
    Result<Unsigned> number() {
        uint64_t value = 0;
        for (const char byte : TRY(bytes(sizeof(Unsigned)))) {
            value = value << 8 | static_cast<unsigned char>(byte);
        }
        return static_cast<Unsigned>(value);
    }

    Result<std::string_view> counted() { return bytes(TRY(number<uint16_t>())); }
    Result<std::string> string() { return to_text(TRY(counted())); }

    Result<std::string> interned() {
        constexpr uint16_t kNewString = 0xffff;
        const uint16_t reference = TRY(number<uint16_t>());
        if (reference == kNewString) {
            std::string text = TRY(string());
            if (strings_.size() < kNewString) strings_.push_back(text);
            return text;
        }
        if (reference >= strings_.size()) return fail("a reference to a string that was never given");
        return strings_[reference];
    }

    // Names are written back unescaped, so they must be real ones.
    Result<std::string> name() {
        std::string text = TRY(interned());
        if (!is_xml_name(text)) return fail("a name that XML does not allow");
        return text;
    }

    Result<std::string> value(Type type) {
        switch (type) {
            case Type::Null:
                return "";
            case Type::String:
                return string();
            case Type::Interned:
                return interned();
            case Type::BytesHex:
                return to_hex(TRY(counted()));
            case Type::BytesBase64:
                return to_base64(TRY(counted()));
            case Type::Int:
            case Type::IntHex:
                return spell(static_cast<int32_t>(TRY(number<uint32_t>())), type == Type::Int ? 10 : 16);
            case Type::Long:
            case Type::LongHex:
                return spell(static_cast<int64_t>(TRY(number<uint64_t>())), type == Type::Long ? 10 : 16);
            case Type::Float:
                return spell_real(std::bit_cast<float>(TRY(number<uint32_t>())));
            case Type::Double:
                return spell_real(std::bit_cast<double>(TRY(number<uint64_t>())));
            case Type::True:
                return "true";
            case Type::False:
                return "false";
        }
        return fail("an unknown type of value");
    }

    Status record() {
        const uint8_t token = TRY(number<uint8_t>());
        const auto type = static_cast<Type>(token >> 4);
        const auto text = [&] { return type == Type::Null ? value(type) : string(); };
        switch (static_cast<Event>(token & 0xf)) {
            case Event::StartDocument:
                return {};
            case Event::EndDocument:
                ended_ = true;
                return {};
            case Event::StartTag:
                return builder_.open(TRY(name()), 0);
            case Event::EndTag:
                return builder_.close(TRY(interned()));
            case Event::Text:
            case Event::CData:
            case Event::Whitespace:
                return builder_.content(XmlNode::Type::Text, TRY(text()));
            case Event::Entity: {
                const std::string entity = TRY(text());
                return builder_.content(XmlNode::Type::Text, TRY(expand_entity(entity)));
            }
            case Event::Instruction:
                return instruction(TRY(text()));
            case Event::Comment:
                return comment(TRY(text()));
            case Event::Doctype:
                return XmlBuilder::refuse_doctype();
            case Event::Attribute: {
                std::string key = TRY(name());
                return builder_.attribute(std::move(key), TRY(value(type)));
            }
        }
        return fail("an unknown kind of record");
    }

    // Comments and processing instructions have no escapes in text XML, so their text must not be able to end
    // them.
    Status comment(const std::string& text) {
        if (text.find("--") != std::string::npos || text.ends_with('-')) {
            return fail("a comment that XML cannot hold");
        }
        return builder_.content(XmlNode::Type::Comment, text);
    }

    Status instruction(const std::string& text) {
        const std::string target = text.substr(0, text.find(' '));
        if (!is_xml_name(target) || same_ignoring_case(target, "xml") ||
            text.find("?>") != std::string::npos) {
            return fail("a processing instruction that XML cannot hold");
        }
        return builder_.content(XmlNode::Type::Instruction, text);
    }

    size_t size_;
    std::string_view rest_;
    std::vector<std::string> strings_;
    XmlBuilder builder_;
    bool ended_ = false;
};

}  // namespace

Result<XmlDocument> parse_abx(std::string_view bytes) {
    return AbxReader(bytes).read();
}

}  // namespace multiuser
