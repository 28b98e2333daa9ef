#include "multiuserctl/rules/rights.h"
#include "tests/unit/harness.h"

using namespace multiuser;

namespace {

UserFacts user(uint32_t id, std::initializer_list<Flag> flags = {}, std::optional<uint32_t> parent = {}) {
    UserFacts facts{certain(UserId::from(id))};
    for (const Flag flag : flags) facts.set(flag, true);
    if (parent) facts.parent = UserId::from(*parent);
    return facts;
}

Caller restricted(const Caller& caller, Restriction key) {
    UserFacts facts = certain(caller.user);
    facts.restrictions.set(key, true);
    return {caller.name, facts};
}

const Caller kRootCaller;
const Caller kPersonCaller{"studio", user(10)};
const Caller kAdminCaller{"boss", user(12, {Flag::Admin})};

Status ask(std::initializer_list<Grant> grants, const Caller& caller, Target target,
           std::vector<std::string> options = {}) {
    return require_grant(grants, caller, {"verb", std::move(options), target});
}

}  // namespace

TEST(a_target_is_named_as_the_caller_sees_it) {
    assert_int_equal(target_of(user(10), user(10)), kSelf);
    assert_int_equal(target_of(user(10), user(0)), kUserZero);
    assert_int_equal(target_of(user(10), user(11, {Flag::ManagedProfile}, 10)), kOwnProfile);
    assert_int_equal(target_of(user(12), user(11, {Flag::ManagedProfile}, 10)), kOtherProfile);
    assert_int_equal(target_of(user(11, {Flag::ManagedProfile}, 10), user(10)), kOtherUser);
}

TEST(with_no_grant_only_root_may) {
    value_of(ask({}, kRootCaller, kOtherUser, {"--any"}));
    assert_refused(ask({}, kAdminCaller, kSelf), "ask root");
}

TEST(a_grant_covers_its_targets_and_no_others) {
    for (const Target granted :
         {kNoUser, kSelf, kOwnProfile, kOtherUser, kOtherProfile, kUserZero, kAllUsers}) {
        for (unsigned asked = kNoUser; asked <= kAllUsers; asked <<= 1) {
            assert_int_equal(
                static_cast<bool>(ask({{Rank::Person, granted}}, kPersonCaller, static_cast<Target>(asked))),
                asked == granted);
        }
    }
}

TEST(an_admin_has_a_persons_grants_and_not_the_reverse) {
    value_of(ask({{Rank::Person, kSelf}}, kAdminCaller, kSelf));
    assert_refused(ask({{Rank::Admin, kOthers}}, kPersonCaller, kOtherUser),
                   "only an admin may run verb for another user");
    assert_refused(ask({{Rank::Admin, kOthers}}, kAdminCaller, kSelf), "only root or another admin");
}

TEST(a_bare_option_is_needed_a_bracketed_one_is_allowed_and_no_other_is) {
    const Grant grant{Rank::Person, kSelf, "--must [--may]"};
    value_of(ask({grant}, kPersonCaller, kSelf, {"--must"}));
    value_of(ask({grant}, kPersonCaller, kSelf, {"--may", "--must"}));
    assert_refused(ask({grant}, kPersonCaller, kSelf, {"--may"}), "ask root");
    assert_refused(ask({grant}, kPersonCaller, kSelf, {"--must", "--mayhem"}), "--mayhem");
}

TEST(two_grants_do_not_add_up_to_a_third) {
    const Grant shell{Rank::Person, kSelf, "[--shell]"};
    const Grant lock{Rank::Person, kOtherUser, "[--lock]"};
    assert_refused(ask({shell, lock}, kPersonCaller, kSelf, {"--shell", "--lock"}), "ask root");
    assert_refused(ask({shell, lock}, kPersonCaller, kOtherUser, {"--shell"}), "ask root");
}

TEST(any_one_of_a_grants_restrictions_takes_it_away) {
    const Grant grant{Rank::Person, kSelf, "", "no_sms no_camera"};
    assert_refused(ask({grant}, restricted(kPersonCaller, "no_camera"), kSelf),
                   "no_camera, and you are that user; ask an admin");
    assert_refused(ask({grant}, restricted(kAdminCaller, "no_sms"), kSelf),
                   "no_sms, and you are that user; ask root");
    value_of(ask({grant}, restricted(kPersonCaller, "no_printing"), kSelf));
    value_of(ask({grant, {Rank::Person, kSelf}}, restricted(kPersonCaller, "no_sms"), kSelf));
}

TEST(the_admin_flag_gives_nothing_to_a_guest_a_profile_or_a_restricted_user) {
    for (const Flag type : {Flag::Guest, Flag::ManagedProfile, Flag::Profile, Flag::Restricted}) {
        assert_false((Caller{"", user(10, {Flag::Admin, type})}.is_admin()));
    }
    assert_true(kAdminCaller.is_admin());
}

TEST(a_person_manages_their_own_family_only) {
    assert_true(kPersonCaller.may_manage(user(11, {Flag::ManagedProfile}, 10)));
    assert_refused(kPersonCaller.require_may_manage(user(13)), "not you or your profile");
    assert_false((Caller{"", user(11, {Flag::ManagedProfile}, 10)}.may_manage(user(10))));
    assert_true(kAdminCaller.may_manage(user(13)));
}

TEST(stopping_a_user_that_ends_with_it_takes_the_right_to_remove) {
    const Caller admin = restricted(kAdminCaller, "no_remove_user");
    value_of(admin.require_may_stop({user(13)}));
    assert_refused(admin.require_may_stop({user(13), user(14, {Flag::Guest})}), "no_remove_user");
    const UserFacts passing = user(11, {Flag::ManagedProfile, Flag::Ephemeral}, 10);
    value_of(admin.require_may_stop({passing}));
    assert_refused(restricted(kPersonCaller, "no_remove_managed_profile").require_may_stop({passing}),
                   "no_remove_managed_profile");
}
