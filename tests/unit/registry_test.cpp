#include "common/registry/package_state.h"
#include "common/registry/user_file.h"
#include "common/registry/user_list.h"
#include "tests/unit/harness.h"

using namespace multiuser;

namespace {

constexpr UserId kTen = certain(UserId::from(10));

bool contains(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}

}  // namespace

TEST(a_user_record_comes_back_from_its_file) {
    Dice dice;
    for (int round = 0; round < 300; ++round) {
        UserRecord record;
        record.id = certain(UserId::from(1 + dice.below(UserId::kMax)));
        record.serial = certain(Serial::from(dice.below(INT32_MAX)));
        record.flags = dice.below(UINT32_MAX);
        record.partial = dice.heads();
        record.name = dice.text(kLongestDisplayName);
        if (record.is_profile()) record.parent = kOwner;
        if (dice.heads()) record.login = LoginName::parse(concat("person", round));
        for (const std::string_view key : kRestrictionKeys) {
            record.restrictions.set(certain(Restriction::parse(key)), dice.heads());
        }
        value_of(check_display_name(record.name));

        const std::string text = UserFile::create(record, round).serialize();
        UserFile file = value_of(UserFile::parse(text, record.id));
        assert_text(file.record.name, record.name);
        assert_true(file.record.serial == record.serial && file.record.flags == record.flags &&
                    file.record.partial == record.partial);
        assert_true(file.record.parent == record.parent && file.record.login == record.login);
        assert_true(file.record.restrictions == record.restrictions && file.created == round);
        assert_text(file.serialize(), text);
    }
}

TEST(a_rewrite_keeps_what_we_do_not_know) {
    UserFile file = value_of(UserFile::parse(
        R"(<user id="10" flags="-2147483648" vendor="x"><!-- why --><restrictions no_sms="false" no_vendor="true"/>
           <policy><restrictions no_camera="true"/></policy></user>)",
        kTen));
    assert_false(file.record.restrictions.has("no_camera"));
    file.record.set(Flag::Admin, true);
    file.record.restrictions.set("no_fun", true);
    const std::string text = file.serialize();
    for (const char* kept : {R"(flags="-2147483646")", R"(vendor="x")", "<!-- why -->",
                             R"(no_sms="false" no_vendor="true" no_fun="true")", "no_camera"}) {
        assert_true(contains(text, kept));
    }
    assert_false(contains(text, "<name"));
}

TEST(a_mistyped_user_file_is_refused_with_its_line) {
    assert_refused(UserFile::parse("<user id='11'/>", kTen), "the id is not 10");
    assert_refused(UserFile::parse("\n<user id='10' flags='0x13'/>", kTen),
                   "line 2: flags=\"0x13\" is not a whole number");
    assert_refused(UserFile::parse("<user id='10' partial='yes'/>", kTen), "neither true nor false");
    assert_refused(UserFile::parse("<user id='10' login='root'/>", kTen), "not allowed");
    assert_refused(UserFile::parse("<users/>", kTen), "the root is <users>");
    const UserFile relaxed =
        value_of(UserFile::parse("<User ID=' 10 ' SerialNumber='12' Partial='TRUE' flags='4'/>", kTen));
    assert_true(relaxed.record.partial && relaxed.record.serial.value() == 12);
    assert_text(relaxed.record.name, "Guest");
}

TEST(a_display_name_is_limited_in_characters_not_bytes) {
    const std::string hundred = join(std::vector<std::string>(100, "\u673a"), "");
    value_of(check_display_name(hundred));
    assert_refused(check_display_name(hundred + "x"), "at most 100");
    assert_refused(check_display_name("\x1b"), "control character");
    assert_refused(check_display_name("\xff"), "UTF-8");
}

TEST(the_user_list_stays_ascending_and_keeps_strangers) {
    UserList list = value_of(UserList::parse(
        "<users version='9'><owner id='-1'/><user id='0'/><user id='12' x='y'/><user id='13'/></users>"));
    list.ids.insert({kTen, certain(UserId::from(11)), certain(UserId::from(14))});
    list.ids.erase(certain(UserId::from(13)));
    const std::string text = list.serialize();
    assert_true(contains(text, "\"10\" />\n    <user id=\"11\" />\n    <user id=\"12\" x=\"y\" />"));
    assert_true(contains(text, "<owner id=\"-1\" />") && contains(text, "version=\"9\""));
    assert_true(value_of(UserList::parse(text)).ids == list.ids);
}

TEST(a_bad_entry_fails_our_list_but_is_skipped_in_androids) {
    const char* text =
        "<users><user id='0'/>\n<user id='x'/><user id='99999'/><user id='0'/><user id='10'/></users>";
    assert_refused(UserList::parse(text), "line 2");
    size_t skipped = 0;
    const UserList list = value_of(UserList::parse(text, [&](const Error&) { return ++skipped, Status(); }));
    assert_true(skipped == 3 && list.ids == std::set({kOwner, kTen}));
}

TEST(package_lines_of_every_age_are_read_and_kept) {
    const std::string text =
        "a.old 10013 0 /data/data/a.old\n# note\na.shared 1001 0 /d platform 3002,3003\n"
        "a.new 10013 0 /d default none 0 7 1 @system extra\n";
    PackageList list = value_of(PackageList::parse(text));
    assert_int_equal(list.all().size(), 3);
    assert_true(list.all()[0].by_default && !list.all()[0].system && list.all()[2].system);
    list.put(certain(PackageName::parse("our.app")), certain(AppId::from(10000)), false, "/data");
    assert_text(list.serialize(), text + "our.app 10000 0 /data/user/0/our.app multiuser none 0 0 0 @null\n");
    assert_false(value_of(PackageList::parse(list.serialize())).all()[3].by_default);
}

TEST(package_lines_may_end_in_any_way) {
    for (const char* end : {"\n", "\r\n", "\r"}) {
        assert_int_equal(
            value_of(PackageList::parse(concat("a.a 10000 0 /d", end, "a.b 10001 0 /d", end))).all().size(),
            2);
    }
}

TEST(a_rewritten_package_list_cannot_pass_for_another_encoding) {
    assert_text(value_of(PackageList::parse("# coding: latin-1\n# caf\xe9\n")).serialize(), "# caf\u00e9\n");
    assert_refused(PackageList::parse(std::string("#\0\0\0", 4)), "line 1: zero bytes");
}

TEST(a_damaged_package_list_is_refused_with_its_line) {
    assert_refused(PackageList::parse("a.b 10000 0 /d\n../x 10001 0 /d\n"),
                   "line 2: \"../x\" is not a package name");
    assert_refused(PackageList::parse("a.b 1010000 0 /d\n"), "not an app id");
    assert_refused(PackageList::parse("a.b 10000 0 /d\na.b 10001 0 /d\n"), "twice");
    assert_refused(PackageList::parse("a.b 10000 0 /data/user/0/a.b multi"), "cut off");
}

TEST(androids_apps_are_installed_unless_listed_and_ours_only_if_listed) {
    PackageList list = value_of(PackageList::parse("a.a 10000 0 /d\na.b 10001 0 /d\n"));
    for (const char* name : {"our.a", "our.b"}) {
        list.put(certain(PackageName::parse(name)), certain(AppId::from(10002)), false, "/d");
    }
    list.put(certain(PackageName::parse("our.system")), certain(AppId::from(10003)), true, "/d");
    const PackageState state = value_of(PackageState::parse(
        "<package-restrictions><pkg name='a.b' inst='false'/><pkg name='our.b'/></package-restrictions>"));
    assert_int_equal(value_of(state.holdings(list)).installed[0], 0b11001);
}
