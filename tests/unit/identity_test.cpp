#include "common/identity/identity.h"

#include "common/base/certain.h"
#include "common/identity/names.h"
#include "common/text/unicode.h"
#include "tests/unit/harness.h"

using namespace multiuser;

TEST(names_and_numbers_agree_with_android) {
    const std::pair<const char*, uint32_t> known[] = {
        {"u10_a24", 1010024},       {"u0_a0", 10000},
        {"u10_shell", 1002000},     {"u1_i9999", 199999},
        {"u10_everybody", 1009997}, {"u31_radio", 3101001},
        {"u10_media_rw", 1001023},  {"u1_a1234_cache", 121234},
        {"u1_a4545_ext", 134545},   {"u0_a9999_ext_cache", 49999},
        {"all_a4545", 54545},       {"oem_2900", 2900},
        {"oem_5999", 5999},         {"u0_inet", 3003},
        {"u0_audioserver", 1041},   {"u21473_i9999", 2147399999}};
    for (const auto& [name, number] : known) {
        assert_int_equal(certain(Identity::from_name(name)).number(), number);
        assert_text(certain(Identity::from_number(number)).name(), name);
    }
}

TEST(each_identity_has_one_spelling) {
    for (const char* name : {"",
                             "u",
                             "u10",
                             "u10_",
                             "u10_a",
                             "u010_a24",
                             "u10_a024",
                             "U10_a24",
                             "u10a24",
                             "u10_a24x",
                             "u10_a-1",
                             "u10_a+1",
                             "u10_a10000",
                             "u0_a80000",
                             "u21474_a0",
                             "u4294967306_a24",
                             "u10_a18446744073709542616",
                             "u10_root",
                             "u0_root",
                             "u10_wifi",
                             "all_i5",
                             "all_system",
                             "all_a10000",
                             "oem_3000",
                             "oem_02900",
                             "oem_1000",
                             "u0_oem_2900",
                             "audio",
                             "system",
                             "u10_a24 "}) {
        if (Identity::from_name(name)) assert_text(name, "a miss");
    }
}

TEST(numbers_in_gaps_have_no_name) {
    for (const uint32_t number : {0U, 999U, 1022U, 1999U, 2899U, 3008U, 60000U, 100000U, 102900U, 150000U,
                                  2147410000U, 4294967295U}) {
        assert_false(Identity::from_number(number));
    }
}

TEST(every_number_with_a_name_comes_back_from_it) {
    Dice dice;
    size_t named = 0;
    for (const uint32_t user : {0U, 1U + dice.below(UserId::kMax)}) {
        for (uint32_t number = user * kBlockSize; number < (user + 1) * kBlockSize; ++number) {
            const auto identity = Identity::from_number(number);
            if (!identity) continue;
            ++named;
            assert_true(Identity::from_name(identity->name().value()) == identity);
            assert_false(is_login_name(identity->name().value()));
        }
    }
    // User 0: six ranges, the oem ids and 113 fixed ones. Another user: five ranges and ten fixed ids.
    assert_int_equal(named, 60000 + 1100 + 113 + 50000 + 10);
}

TEST(owner_ids_decides_how_much_of_block_zero_is_ours) {
    const auto served = [](const char* name, OwnerIds ids) {
        return Identity::from_name(name)->is_served(ids);
    };
    assert_true(served("u10_a0_cache", OwnerIds::None));
    assert_false(served("u0_a0", OwnerIds::None));
    for (const char* name : {"u0_a0", "u0_i0", "u0_everybody"}) assert_true(served(name, OwnerIds::Apps));
    for (const char* name : {"u0_system", "u0_shell", "u0_a0_cache", "all_a0", "oem_2900"}) {
        assert_false(served(name, OwnerIds::Apps));
        assert_true(served(name, OwnerIds::All));
    }
}

TEST(a_login_name_cannot_pass_for_anything_else) {
    for (const char* name : {"studio", "a", "u2", "u2fan", "jo.doe-2", "all_access", "guest"}) {
        assert_true(LoginName::parse(name));
    }
    for (const char* name :
         {"", "root", "admin", "wheel", "sudo", "current", "all", "10", "Studio", "-x", "a b", "a:b", "a/b",
          "u10_a24", "u010_x", "u10a24", "oem_1", "all_a5", "abcdefghijklmnopqrstuvwxyz0123456"}) {
        if (LoginName::parse(name)) assert_text(name, "refused");
    }
}

TEST(a_package_name_cannot_leave_its_directory) {
    for (const char* name : {"android", "a.b", "org.Example_1.app"}) assert_true(PackageName::parse(name));
    for (const char* name : {"", ".", "..", "...", "a..b", ".a", "a.", "a.1", "a/b.c", "../a.b", "home",
                             "a24", "a.b c", "a.b-1"}) {
        if (PackageName::parse(name)) assert_text(name, "refused");
    }
    assert_true(PackageName::parse("a." + std::string(221, 'b')));
    assert_false(PackageName::parse("a." + std::string(222, 'b')));
}

TEST(free_text_is_made_safe_for_terminals_and_passwd) {
    assert_text(printable("a\x1b[2J\xc2\x9b\xff\xe2\x80\xae\xc3\xa9"), "a\\x1b[2J\\x9b\\xff\\u202e\xc3\xa9");
    assert_text(passwd_field("a:b\nc\xc2\x85\xc3\xa9"), "a b c \xc3\xa9");
    for (const char* malformed : {"\xc0\x80", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82"}) {
        assert_false(is_utf8(malformed));
    }
}
