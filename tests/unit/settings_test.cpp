#include "multiuserctl/host/settings.h"

#include "tests/unit/harness.h"

using namespace multiuser;
using namespace std::string_literals;

TEST(settings_read_the_same_however_they_are_typed) {
    for (
        const std::string& text : {
            "owner_ids = all\nmax_users = 5\ndata_dir = /srv/caf\xc3\xa9\n"s,
            "\xef\xbb\xbf[MultiUser]\r\n\r\n  OWNER_IDS=ALL ; why\r\n\tMax_Users :  5  # why\r\n data_dir=\"/srv/caf\xc3\xa9/\""s,
            "# coding: latin-1\nowner_ids = all\nmax_users=5\ndata_dir = /srv/caf\xe9\n"s,
            "# caf\xe9\rowner_ids = all\rmax_users=5\rdata_dir = /srv/caf\xc3\xa9\r"s,
        }) {
        const Settings settings = value_of(Settings::parse(text));
        assert_true(settings.owner_ids == OwnerIds::All && settings.max_users == 5U);
        assert_text(settings.data_dir, "/srv/caf\xc3\xa9");
    }
    assert_true(value_of(Settings::parse("\xff\xfem\0a\0x\0_\0u\0s\0e\0r\0s\0=\0002\0"s)).max_users == 2U);
}

TEST(a_doubtful_setting_is_refused_with_its_line) {
    assert_refused(Settings::parse("\nmax_user = 5"),
                   "line 2: unknown setting \"max_user\"; did you mean max_users?");
    assert_refused(Settings::parse("max_users = 1,000"), "must be a number");
    assert_refused(Settings::parse("max_users = 0"), "must be a number");
    assert_refused(Settings::parse("max_users = 1\nMAX_USERS = 2"), "already set on line 1");
    assert_refused(Settings::parse("keep_guest_data"), "expected NAME = VALUE");
    assert_refused(Settings::parse("keep_guest_data = maybe"), "yes or no");
    assert_refused(Settings::parse("data_dir = /a:b"), "absolute path");
    assert_refused(Settings::parse("data_dir = /caf\xe9"), "UTF-8");
    assert_refused(Settings::parse("id_range = 20-10"), "FIRST-LAST");
    assert_refused(Settings::parse("[guest]"), "unknown section");
    assert_refused(Settings::parse("data_dir = /" + std::string(300, 'x')), "longer than");
}
