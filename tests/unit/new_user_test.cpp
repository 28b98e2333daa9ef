#include "multiuserctl/flows/creation.h"

#include "tests/unit/harness.h"

using namespace multiuser;

namespace {

struct Host {
    Catalog catalog;
    Settings settings;

    Host() {
        catalog.users[kOwner] = {owner_record()};
        catalog.list.guest_restrictions = default_guest_restrictions();
    }

    Result<User*> add(const NewUser& request, const Caller& caller = {}) {
        UserRecord record = TRY(plan_new_user(request, catalog, settings, caller));
        record.id = certain(UserId::from(9 + catalog.users.size()));
        return &(catalog.users[record.id] = {record});
    }
};

struct Ids {
    std::set<UserId> listed;
    std::map<UserId, int64_t> removed;
    std::vector<UserId> retired;
    int64_t clock = 0;

    Result<UserId> take() {
        const UserId id = TRY(choose_user_id({{10, 309},
                                              retired,
                                              [&](UserId other) { return listed.contains(other); },
                                              [&](UserId other) { return removed[other]; },
                                              [](UserId) { return true; }}));
        listed.insert(id);
        return id;
    }

    void remove(UserId id) {
        listed.erase(id);
        removed[id] = ++clock;
        std::erase(retired, id);
        retired.push_back(id);
    }
};

}  // namespace

TEST(each_type_has_androids_flags_and_restrictions) {
    Host host;
    assert_int_equal(owner_record().flags, 0x13);
    const auto has = [&](const NewUser& request, uint32_t flags, const Restrictions& restrictions) {
        const User& user = *value_of(host.add(request));
        return user.flags == flags && user.restrictions == restrictions;
    };
    assert_true(has({}, 0, Restrictions::of({"no_sms", "no_outgoing_calls"})));
    assert_true(
        has({.admin = true, .ephemeral = true}, 0x102, Restrictions::of({"no_sms", "no_outgoing_calls"})));
    assert_true(
        has({.restricted = true}, 0x8, Restrictions::of({"no_modify_accounts", "no_share_location"})));
    assert_true(has({.guest = true}, 0x4, host.catalog.list.guest_restrictions));
    assert_true(has({.profile_of = kOwner}, 0x20, Restrictions::of({"no_wallpaper"})));
    assert_true(has({.profile_of = UserId::from(11)}, 0x120, Restrictions::of({"no_wallpaper"})));
}

TEST(the_limit_counts_as_android_does) {
    Host host;
    host.settings.max_users = 2;
    User& second = *value_of(host.add({}));
    assert_refused(host.add({}), "limit of 2");
    assert_refused(host.add({.profile_of = kOwner}), "limit of 2");
    value_of(host.add({.guest = true}));
    second.partial = true;
    value_of(host.add({}));

    Host single;
    single.settings.max_users = 1;
    value_of(single.add({.profile_of = kOwner}));
}

TEST(there_is_one_guest_unless_it_is_marked_for_removal) {
    Host host;
    User& guest = *value_of(host.add({.guest = true}));
    assert_refused(host.add({.guest = true}), "guest already");
    guest.guest_to_remove = true;
    value_of(host.add({.guest = true}));
}

TEST(a_full_user_has_one_profile_and_nobody_else_has_any) {
    Host host;
    const UserId profile = value_of(host.add({.profile_of = kOwner}))->id;
    assert_refused(host.add({.profile_of = kOwner}), "profile already");
    assert_refused(host.add({.profile_of = profile}), "cannot have a profile");
    assert_refused(host.add({.profile_of = value_of(host.add({.guest = true}))->id}),
                   "cannot have a profile");
    assert_refused(host.add({.profile_of = UserId::from(99)}), "no user 99");
}

TEST(ids_go_in_order_and_come_back_only_after_a_hundred_others) {
    Ids ids;
    for (uint32_t id = 10; id < 310; ++id) assert_int_equal(value_of(ids.take()).value(), id);
    for (uint32_t id = 300; id > 200; --id) ids.remove(certain(UserId::from(id)));
    assert_refused(ids.take(), "no user id");
    ids.remove(certain(UserId::from(10)));
    assert_int_equal(value_of(ids.take()).value(), 300);
}

TEST(after_a_boot_unused_ids_come_first_and_then_the_one_freed_longest_ago) {
    Ids ids;
    for (uint32_t id = 10; id < 309; ++id) value_of(ids.take());
    for (const uint32_t id : {200, 10, 100}) ids.remove(certain(UserId::from(id)));
    ids.removed.clear();
    for (const uint32_t id : {309, 200, 10, 100}) assert_int_equal(value_of(ids.take()).value(), id);
}

TEST(every_type_of_user_starts_with_the_restrictions_and_limits_of_its_maker) {
    Host host;
    User& admin = *value_of(host.add({.admin = true}));
    admin.restrictions.set("no_physical_media", true);
    admin.limits = {.disk = 1 << 30, .tasks = 100};
    User& other = *value_of(host.add({}));
    for (const NewUser& request : {NewUser{},
                                   {.admin = true},
                                   {.guest = true},
                                   {.restricted = true},
                                   {.ephemeral = true},
                                   {.profile_of = admin.id}}) {
        const User& made = *value_of(host.add(request, {"admin", admin}));
        assert_true(made.restrictions.has("no_physical_media"));
        assert_true(made.limits == admin.limits);
    }
    other.limits = {.memory = 1 << 28, .tasks = 200};
    const User& profile = *value_of(host.add({.profile_of = other.id}, {"admin", admin}));
    assert_true(profile.restrictions.has("no_physical_media"));
    assert_true((profile.limits == Limits{.disk = 1 << 30, .memory = 1 << 28, .tasks = 100}));
}

TEST(no_id_repeats_within_a_hundred_removals) {
    Ids ids;
    for (int round = 0; round < 600; ++round) {
        const UserId id = value_of(ids.take());
        assert_true(ids.removed[id] == 0 || ids.clock - ids.removed[id] >= 100);
        ids.remove(id);
    }
}

TEST(a_profile_gets_its_parents_key_and_a_full_user_gets_none) {
    Host host;
    User& parent = *value_of(host.add({}));
    parent.key_id = {1, 2};
    assert_true(value_of(host.add({.profile_of = parent.id}))->key_id == parent.key_id);
    assert_false(value_of(host.add({}, {"", parent}))->is_encrypted());
}

TEST(a_profile_that_root_makes_has_no_limits) {
    Host host;
    User& parent = *value_of(host.add({}));
    parent.limits.tasks = 100;
    assert_true(value_of(host.add({.profile_of = parent.id}))->limits == Limits());
}

TEST(a_makers_disk_limit_must_be_large_enough_for_a_guests_disk) {
    Host host;
    User& admin = *value_of(host.add({.admin = true}));
    admin.limits.disk = (16 << 20) - 1;
    assert_refused(host.add({.guest = true}, {"", admin}), "16M or more");
    ++admin.limits.disk;
    assert_true(value_of(host.add({.guest = true}, {"", admin}))->has_own_disk());
}
