#include "common/registry/xml.h"

#include "tests/unit/abx_writer.h"
#include "tests/unit/harness.h"

using namespace multiuser;
using namespace std::string_literals;

namespace {

XmlNode random_element(Dice& dice, int depth) {
    XmlNode element = XmlNode::element(concat("e", dice.below(4)));
    for (uint32_t count = dice.below(4); count > 0; --count) {
        const int64_t number = (int64_t{dice.below(UINT32_MAX)} - INT32_MAX) * (dice.heads() ? 1 : 1 << 20);
        element.set(concat("a", count), dice.heads()   ? dice.text(12)
                                        : dice.heads() ? concat(number)
                                                       : "true");
    }
    if (dice.below(4) == 0) element.set_text("x" + dice.text(12));
    for (uint32_t count = depth > 0 ? dice.below(4) : 0; count > 0; --count) {
        element.children.push_back(random_element(dice, depth - 1));
    }
    return element;
}

// Without the declaration and the last line end.
std::string as_text(std::string_view bytes) {
    const std::string text = write_xml(value_of(parse_xml(bytes)));
    return std::string(trim(text.substr(text.find('\n'))));
}

std::string utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += {static_cast<char>(unit >> (big_endian ? 8 : 0)),
                  static_cast<char>(unit >> (big_endian ? 0 : 8))};
    }
    return bytes;
}

// A binary document <a> with these records inside its start tag.
std::string abx_with(const std::string& records) {
    return "ABX\0\x10\x32\xff\xff\0\1a"s + records + "\x33\0\0\x11"s;
}

}  // namespace

TEST(a_document_reads_the_same_in_both_forms) {
    Dice dice;
    for (int round = 0; round < 300; ++round) {
        XmlDocument document;
        document.top.append(random_element(dice, 3));
        const std::string text = write_xml(document);
        assert_text(write_xml(value_of(parse_xml(text))), text);
        assert_text(write_xml(value_of(parse_xml(AbxWriter().write(document)))), text);
    }
}

TEST(a_cut_off_file_is_never_read_as_a_shorter_one) {
    const std::string text = R"(<users next="11"><user id="0"/><user id="10"/></users>)";
    for (const std::string& whole : {text, AbxWriter().write(value_of(parse_xml(text)))}) {
        for (size_t size = 5; size < whole.size(); ++size) {
            assert_refused(parse_xml(whole.substr(0, size)), "cut off");
        }
    }
    assert_refused(parse_xml(" \n"), "empty");
}

TEST(binary_values_are_spelled_as_android_does) {
    const auto value = [](char type, const std::string& bytes) {
        return *value_of(parse_xml(abx_with(type + "\0\0"s + bytes))).root().attribute("a");
    };
    assert_text(value('\x6f', "\xff\xff\xd8\xf0"), "-10000");
    assert_text(value('\x7f', "\xff\xff\xff\x01"), "-ff");
    assert_text(value('\x9f', "\0\0\0\1\0\0\0\0"s), "100000000");
    assert_text(value('\xaf', "\x40\0\0\0"s), "2.0");
    assert_text(value('\xbf', "\x3f\xf8\0\0\0\0\0\0"s), "1.5");
    assert_text(value('\x4f', "\0\2\xab\x01"s), "ab01");
    assert_text(value('\x5f', "\0\2hi"s), "aGk=");
    assert_text(value('\x2f', "\0\6\xed\xa0\xbd\xed\xb8\x80"s), "\U0001f600");
    assert_text(value('\x2f', "\0\2\xc0\x80"s), "\u2400");
}

TEST(binary_xml_cannot_smuggle_markup) {
    assert_refused(parse_xml(abx_with("\xcf\xff\xff\0\3b><"s)), "a name that XML does not allow");
    assert_refused(parse_xml(abx_with("\x29\0\3-->"s)), "comment");
    assert_refused(parse_xml(abx_with("\x2a\0\1x"s)), "DOCTYPE");
    assert_refused(parse_xml(abx_with("\xcf\0\7"s)), "never given");
    assert_refused(parse_xml(abx_with("\xcf\0\0\xdf\0\0"s)), "twice");
}

TEST(every_way_of_saving_a_file_reads_the_same) {
    const std::string expected = "<a n=\"Zo\u00eb\" />";
    for (const std::string& bytes : {
             "\xef\xbb\xbf<?xml version='1.0'?>\r\n<a n='Zo\xc3\xab'/>\r\n"s,
             "\n\n  <?xml version='1.0' encoding='UTF-8'?><a   n = \"Zo\xc3\xab\" ></a>"s,
             "<?xml version='1.0' encoding='ISO-8859-1'?><a n='Zo\xeb'/>"s,
             "<?xml version=\"1.0\" encoding=\"windows-1252\"?><a n='Zo\xeb'/>"s,
             "<?xml version='1.0' encoding='UTF-16'?><a n='Zo\xc3\xab'/>"s,
             utf16(u"\ufeff<?xml version='1.0' encoding='utf-8'?><a n='Zo\u00eb'/>", false),
             utf16(u"\ufeff<a n='Zo\u00eb'/>", true),
             utf16(u"<a n='Zo\u00eb'/>", false),
         }) {
        assert_text(as_text(bytes), expected);
    }
    assert_refused(parse_xml("<a>\n\nZo\xeb</a>"), "line 3: not valid UTF-8");
    assert_refused(parse_xml("<?xml version='1.0' encoding='nope'?><a/>"), "unknown encoding");
}

TEST(androids_control_characters_become_their_pictures) {
    assert_text(as_text("<a>\x1b&#0;&#x7;&#10;</a>"), "<a>\u241b\u2400\u2407&#10;</a>");
}

TEST(a_reference_is_plain_text_in_a_comment_an_instruction_or_cdata) {
    assert_text(as_text("<a><!--><?&#6;--><?b &#6;?><![CDATA[<!--&#6;]]>&#6;</a>"),
                "<a><!--><?&#6;--><?b &#6;?>&lt;!--&amp;#6;\u2406</a>");
}

TEST(comments_prefixes_and_mixed_text_survive) {
    const std::string text =
        "<!-- top -->\n<a xmlns:v=\"urn:v\" v:k=\"&amp;\">\n    <?keep this?>\n    <v:b>one<c "
        "/>two</v:b>\n</a>";
    assert_text(as_text(text), text);
}

TEST(limits_are_refused) {
    const auto repeat = [](const std::string& piece, size_t count) {
        return join(std::vector(count, piece), "");
    };
    value_of(parse_xml(repeat("<a>", 64) + repeat("</a>", 64)));
    assert_refused(parse_xml(repeat("<a>", 65) + repeat("</a>", 65)), "deeper than the limit of 64");
    assert_refused(parse_xml(abx_with(repeat("\x32\0\0"s, 64))), "deeper than the limit of 64");
    assert_refused(parse_xml("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>"), "DOCTYPE");
    assert_refused(parse_xml("<!DOCTYPE a SYSTEM 'file:///etc/passwd'><a/>"), "DOCTYPE");
    assert_refused(parse_xml("<a" + repeat(" b=''", 9000) + "/>"), "more attributes");
    const std::string long_name = "\x32\xff\xff\x9c\x40"s + std::string(40000, 'n') + "\x33\0\1"s;
    assert_refused(parse_xml(abx_with(long_name + repeat("\x32\0\1\x33\0\1"s, 2000))), "64 MiB");
}
