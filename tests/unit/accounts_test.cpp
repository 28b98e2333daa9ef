#include "common/text/date.h"
#include "multiuserctl/archive/manifest.h"
#include "multiuserctl/registry/retired.h"
#include "multiuserctl/rules/passwords.h"
#include "multiuserctl/tree/ssh_keys.h"
#include "tests/unit/harness.h"

using namespace multiuser;

TEST(obscure_refuses_each_kind_of_weak_password) {
    const PasswordRules rules = PasswordRules::parse("yescrypt obscure minlen=5");
    const auto check = [&](const char* chosen) { return rules.check(chosen, "Old-sesame", {}); };
    assert_refused(check("a1B!"), "shorter than 5");
    assert_refused(check("racecar1Racecar"), "backwards");
    assert_refused(check("old-SESAME"), "case only");
    assert_refused(check("Old-s1!"), "too like");
    assert_refused(check("qwrtyui"), "too simple");
    assert_refused(check("sesameOld-"), "rotated");
    value_of(check("a1B!x"));
    value_of(check("qwrtyuip"));
}

TEST(every_date_reads_back_as_its_day) {
    for (uint32_t day = 1; day <= kLastDay; day += 97) assert_true(parse_date(format_date(day)) == day);
    assert_true(parse_date("2024-02-29") == 19782);
    for (const char* bad : {"2023-02-29", "2024-13-01", "2024--1-01", "20240101", "1970-01-01", ""}) {
        assert_false(parse_date(bad).has_value());
    }
}

TEST(public_keys_keep_their_options_and_lose_their_comment_lines) {
    const std::string key = R"(command="echo a b",restrict ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAAXg= me@host)";
    assert_true(value_of(parse_public_keys("# mine\r\n\r\n" + key + "\r\n")) == std::vector{key});
    assert_refused(parse_public_keys(key + "\nssh-ed25519\n"), "line 2");
}

TEST(the_retired_ids_keep_the_order_of_their_last_freeing) {
    Retired retired = value_of(Retired::parse("user 10\nUSER 11 # by hand\napp 10003\nlogin studio\n"));
    retired.add(certain(UserId::from(10)));
    assert_true(retired.serialize().ends_with("\nuser 11\nuser 10\napp 10003\nlogin studio\n"));
    assert_refused(Retired::parse("user 10\nuser ten\n"), "line 2");
}

TEST(a_backup_from_the_future_is_refused) {
    assert_refused(Manifest::parse(R"(<multiuserBackup format="2" user="10"/>)"), "needs a newer");
    assert_refused(Manifest::parse(R"(<multiuserBackup format="1" user="0"/>)"), "from 1 up");
}
