// The only file that uses libxml2.

#include <algorithm>
#include <charconv>
#include <memory>
#include <span>

#include "common/registry/libxml2.h"
#include "common/registry/xml_readers.h"
#include "common/text/decode.h"
#include "common/text/scan.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

std::string_view view(const xmlChar* text) {
    return text ? reinterpret_cast<const char*>(text) : "";
}

std::string_view view(const xmlChar* begin, const xmlChar* end) {
    return {reinterpret_cast<const char*>(begin), reinterpret_cast<const char*>(end)};
}

std::string qualified(const xmlChar* prefix, const xmlChar* name) {
    return prefix ? concat(view(prefix), ':', view(name)) : std::string(view(name));
}

// Removes a reference such as "&#0;", if it names a character that XML cannot hold.
std::optional<char32_t> take_forbidden_reference(std::string_view& text) {
    std::string_view rest = text;
    if (!skip(rest, "&#")) return std::nullopt;
    const int base = skip(rest, "x") ? 16 : 10;
    uint32_t value = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value, base);
    rest.remove_prefix(end - rest.data());
    if (error != std::errc() || !skip(rest, ";") || xml_can_hold(value)) return std::nullopt;
    text = rest;
    return value;
}

bool starts_reference(std::string_view text) {
    skip(text, "&");
    const auto* end =
        std::ranges::find_if_not(text, [](char c) { return is_letter(c) || is_digit(c) || c == '#'; });
    return end != text.begin() && end != text.end() && *end == ';';
}

// The length of the comment, CDATA section or instruction that the text starts with, or 0.
size_t literal_section_size(std::string_view text) {
    constexpr std::pair<std::string_view, std::string_view> kSections[] = {
        {"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}};
    for (const auto& [open, close] : kSections) {
        if (text.starts_with(open)) return std::min(text.find(close, open.size()), text.size());
    }
    return 0;
}

// Android writes control characters, raw or as references, that a conforming parser must refuse.
// The declaration goes too: the text is UTF-8 by now, whatever that says.
Result<std::string> make_conforming(std::string_view text) {
    std::string out;
    out.reserve(text.size());
    const auto failure = [&](std::string_view cause) {
        return fail("line ", line_at(out, out.size()), ": ", cause);
    };
    std::string_view start = trim(text);
    if (const size_t end = text.find("?>"); take_word(start) == "<?xml" && end != std::string_view::npos) {
        out.assign(line_at(text, end) - 1, '\n');
        text.remove_prefix(end + 2);
    }
    // libxml2 takes quadratic time over one tag's attributes, so they are counted before it sees them.
    size_t values_in_tag = 0;
    // Up to here, "&#0;" is four plain characters.
    const char* literal_end = text.data();
    while (!text.empty()) {
        const char next = text.front();
        const bool is_literal = text.data() < literal_end;
        if (next == '<') values_in_tag = 0;
        if (next == '<' && !is_literal) literal_end = text.data() + literal_section_size(text);
        if ((next == '"' || next == '\'') && ++values_in_tag > 16 * kMostAttributes) {
            return failure(concat("more attributes than the limit of ", kMostAttributes));
        }
        if (next >= ' ' && next <= '~' && next != '&') {
            out += take(text, 1).front();
            continue;
        }
        if (next == '&' && !is_literal && !starts_reference(text)) {
            return failure("a bare &; write it as &amp;");
        }
        auto character = is_literal ? std::nullopt : take_forbidden_reference(text);
        if (!character) character = take_character(text);
        if (!character) return failure("not valid UTF-8; save it as UTF-8, or declare its encoding");
        append_character(out, holdable(*character));
    }
    return out;
}

class SaxReader {
public:
    Result<XmlDocument> read(std::string_view text) && {
        xmlSAXHandler handler = make_handler();
        const std::unique_ptr<xmlParserCtxt, void (*)(xmlParserCtxtPtr)> parser(
            xmlCreatePushParserCtxt(&handler, this, nullptr, 0, nullptr), xmlFreeParserCtxt);
        if (!parser) return fail("out of memory");
        parser_ = parser.get();
        // NOENT expands only &amp; and its kin: any DOCTYPE stops the parser before it can define more.
        xmlCtxtUseOptions(parser_, XML_PARSE_NONET | XML_PARSE_NOENT);
        while (!text.empty() && !error_) {
            const std::string_view chunk = take(text, 1 << 16);
            xmlParseChunk(parser_, chunk.data(), static_cast<int>(chunk.size()), 0);
        }
        at_end_ = true;
        if (!error_) xmlParseChunk(parser_, nullptr, 0, 1);
        if (error_) return *error_;
        return std::move(builder_).finish();
    }

private:
    static SaxReader& self(void* context) { return *static_cast<SaxReader*>(context); }
    [[nodiscard]] int line() const { return parser_->input ? parser_->input->line : 0; }

    void check(const Status& status) {
        if (status || error_) return;
        error_ = status.error().within("line ", line());
        xmlStopParser(parser_);
    }

    Status start(std::string name, std::span<const xmlChar*> namespaces,
                 std::span<const xmlChar*> attributes) {
        TRY(builder_.open(std::move(name), line()));
        ++depth_;
        for (auto rest = namespaces; !rest.empty(); rest = rest.subspan(2)) {
            TRY(builder_.attribute(concat("xmlns", rest[0] ? ":" : "", view(rest[0])),
                                   std::string(view(rest[1]))));
        }
        for (auto rest = attributes; !rest.empty(); rest = rest.subspan(5)) {
            TRY(builder_.attribute(qualified(rest[1], rest[0]), std::string(view(rest[3], rest[4]))));
        }
        return {};
    }

    void complain(const xmlError& error) {
        if (error.level != XML_ERR_FATAL || error_) return;
        std::string_view message = error.message ? error.message : "not well-formed";
        const bool cut_off = at_end_ && (depth_ > 0 || error.code != XML_ERR_DOCUMENT_END);
        error_ = fail("line ", error.line, ": ",
                      cut_off ? "the file is cut off, or is not XML" : take_field(message, '\n'));
    }

    static xmlSAXHandler make_handler() {
        xmlSAXHandler handler{};
        handler.initialized = XML_SAX2_MAGIC;
        handler.startElementNs = [](void* context, const xmlChar* name, const xmlChar* prefix, const xmlChar*,
                                    int namespace_count, const xmlChar** namespaces, int attribute_count, int,
                                    const xmlChar** attributes) {
            self(context).check(self(context).start(qualified(prefix, name),
                                                    {namespaces, size_t{2} * namespace_count},
                                                    {attributes, size_t{5} * attribute_count}));
        };
        handler.endElementNs = [](void* context, const xmlChar* name, const xmlChar* prefix, const xmlChar*) {
            --self(context).depth_;
            self(context).check(self(context).builder_.close(qualified(prefix, name)));
        };
        handler.characters = [](void* context, const xmlChar* text, int size) {
            self(context).check(self(context).builder_.content(XmlNode::Type::Text, view(text, text + size)));
        };
        handler.ignorableWhitespace = handler.characters;
        handler.cdataBlock = handler.characters;
        handler.comment = [](void* context, const xmlChar* text) {
            self(context).check(self(context).builder_.content(XmlNode::Type::Comment, view(text)));
        };
        handler.processingInstruction = [](void* context, const xmlChar* target, const xmlChar* data) {
            const std::string text = concat(view(target), data ? " " : "", view(data));
            self(context).check(self(context).builder_.content(XmlNode::Type::Instruction, text));
        };
        handler.internalSubset = [](void* context, const xmlChar*, const xmlChar*, const xmlChar*) {
            self(context).check(XmlBuilder::refuse_doctype());
        };
        // The error's constness differs between libxml2 releases.
        handler.serror = [](void* context, auto* error) { self(context).complain(*error); };
        return handler;
    }

    XmlBuilder builder_;
    xmlParserCtxt* parser_ = nullptr;
    std::optional<Error> error_;
    int depth_ = 0;
    bool at_end_ = false;
};

}  // namespace

bool is_xml_name(const std::string& name) {
    return xmlValidateName(reinterpret_cast<const xmlChar*>(name.c_str()), 0) == 0;
}

Result<XmlDocument> parse_text_xml(std::string_view bytes) {
    const std::string decoded = TRY(decode_text(bytes));
    return SaxReader().read(TRY(make_conforming(decoded)));
}

}  // namespace multiuser
