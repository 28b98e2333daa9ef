#include "multiuserctl/roster/roster.h"

#include "tests/unit/harness.h"

using namespace multiuser;
using namespace std::string_literals;

namespace {

std::string people_in(std::string_view text, const RosterReading& reading = {}) {
    const Roster roster = value_of(read_roster(text, reading));
    std::string people;
    for (const RosterRow& row : roster.rows) people += concat(row.login, '=', row.name.value_or("-"), ';');
    for (const auto& [line, fault] : roster.faults) people += concat("line ", line, ": ", fault, ';');
    return people;
}

void assert_fault(std::string_view text, std::string_view expected) {
    const std::string people = people_in(text);
    if (people.find(expected) == std::string::npos) assert_text(people, expected);
}

std::string as_utf16(std::u16string_view text, bool is_big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        const std::array pair{static_cast<char>(unit & 0xff), static_cast<char>(unit >> 8)};
        bytes += {pair[is_big_endian ? 1 : 0], pair[is_big_endian ? 0 : 1]};
    }
    return bytes;
}

}  // namespace

TEST(a_roster_reads_the_same_however_it_was_saved) {
    for (const std::string& text : {
             "login,name\ns1,\"Café, Desk\"\ns2,Two\n"s,
             "\xef\xbb\xbfLOGIN;Name\r\ns1;Café, Desk\r\n;\r\ns2;Two"s,
             "sep=;\nUser Name;Full Name\rS1;Café, Desk\r\rs2;Two\r"s,
             "Class \"A\", spring\n\n,,\n username , name ,\n s1 , \"Café, Desk\" ,\ns2,Two\n"s,
             "name\tEmail Address\nCafé, Desk\tS1@example.org\nTwo\ts2@example.org\n"s,
             as_utf16(u"\ufefflogin\tname\r\ns1\tCafé, Desk\r\ns2\tTwo\r\n", false),
             as_utf16(u"login\tname\r\ns1\tCafé, Desk\r\ns2\tTwo\r\n", false),
             as_utf16(u"login;name\ns1;Café, Desk\ns2;Two\n", true),
         }) {
        assert_text(people_in(text), "s1=Café, Desk;s2=Two;");
    }
}

TEST(a_rosters_columns_are_found_by_their_headers) {
    assert_text(people_in("Last Name,First Name,Username,Student ID\nDesk,Front,fd,7\n"), "fd=Front Desk;");
    assert_text(people_in("email,login\nx@example.org,y\n"), "y=-;");
    const RosterReading numbers{value_of(parse_named_columns({"login=Student ID", "name="})), "s"};
    assert_text(people_in("name,student id\nDesk,007\n", numbers), "s007=-;");
    assert_false(value_of(read_roster("login,id,User ID\na,40,41\n", {})).rows.front().user_id);
    assert_refused(read_roster("Vorname,Nachname\na,b\n", {}), "--column login=HEADER");
    assert_refused(read_roster("login,shell,Shell\na,,\n", {}), "line 1: two columns are called");
    assert_refused(parse_named_columns({"logn=x"}), "FIELD is one of: login, name");
}

TEST(a_doubtful_roster_is_refused_with_its_line) {
    assert_refused(read_roster("login,name\na,b\nc,Caf\xe9\n", {}), "line 3: the text is neither UTF-8");
    assert_refused(read_roster("login,name\na,\"b\nc,d\n", {}), "line 2: a quote opens a cell");
    assert_refused(read_roster("PK\x03\x04", {}), "save it as CSV");
    assert_fault("login,expires\n\na,03/04/2027\n", "line 3: expires: \"03/04/2027\" is ambiguous");
    assert_fault("login,note\na,\"two\nlines\"\nA@example.org,\n", "line 4: the login a is on line 2 too");
    assert_fault("login,name\na,Desk, Front\n", "line 2: it has more cells than the header");
    assert_fault("login,name\na,\"One\nb,Two\"\n", "line 2: the name runs over more than one line");
    assert_text(people_in("login,name\na,One\nlogin,name\nb,Two\n"), "a=One;b=Two;");
    assert_fault("login\n1001\n", "--prefix s");
    assert_fault("login;disk\na;1,5G\n", "disk: \"1,5G\" is not a size");
    assert_fault("login,restrictions\na,no_camra\n", "did you mean no_camera?");
    assert_true(people_in("login,hash\na,open-sesame\n").find("open-sesame") == std::string::npos);
}

TEST(a_written_cell_reads_back_and_is_never_a_formula) {
    Dice dice;
    for (int round = 0; round < 500; ++round) {
        std::string text = concat("=+-@x"[dice.below(5)], dice.text(12), 'x');
        std::erase(text, '\r');
        const std::string line = write_csv_line({"a", text});
        assert_text(value_of(CsvReader(line, ',').next()).cells.at(1),
                    text.front() == 'x' ? text : '\'' + text);
    }
}

TEST(what_a_spreadsheet_or_a_cut_leaves_behind_makes_no_account_and_resets_no_field) {
    assert_text(people_in("login,name\ns1,One\nTotal,1\n"), "s1=One;");
    assert_fault("login,name\n1001.0,One\n", "line 2: \"1001.0\" is a number");
    assert_fault("login,name,enabled\ns1,On", "line 2: the file ends in the middle of this row");
    assert_int_equal(value_of(read_roster("login,name,enabled\ns1,One\n", {})).notes.size(), 1);
    assert_text(people_in("login,name,expires\ns1,One,2027-06-30 00:00:00\n"), "s1=One;");
}
