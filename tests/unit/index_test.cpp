#include "common/index/account.h"
#include "common/index/builder.h"
#include "common/login/admission.h"
#include "multiuserctl/registry/catalog.h"
#include "tests/unit/harness.h"

using namespace multiuser;

namespace {

// User 10 (studio) has the editor; user 11 is its profile; 12 is partial; 13 is the guest.
std::string sample_index() {
    Catalog catalog;
    catalog.packages.put(certain(PackageName::parse("org.example.editor")), certain(AppId::from(10024)),
                         false, "/data");
    for (const uint32_t id : {0, 10, 11, 12, 13}) {
        catalog.users[certain(UserId::from(id))].id = certain(UserId::from(id));
    }
    const auto user = [&](uint32_t id) -> User& { return catalog.users[certain(UserId::from(id))]; };
    user(10).login = LoginName::parse("studio");
    user(10).name = "Studio: A";
    user(10).installed = "\x01";
    user(11).parent = UserId::from(10);
    user(12).partial = true;
    user(13).set(Flag::Guest, true);
    return value_of(compile_index(catalog, Settings()));
}

std::string describe(const Index& index, const std::optional<Account>& account) {
    if (!account) return "miss";
    return concat(account->name, ' ', account->uid(), ' ', account->user.gecos, ' ',
                  join(HomePath(index, *account).pieces(), ""));
}

std::string listing(const Index& index) {
    std::string names;
    for (auto account = next_listed_account(index, 0); account;
         account = next_listed_account(index, account->uid() + 1)) {
        names += concat(account->name, ' ');
    }
    return names;
}

// Stands for a table that a later release adds.
template <uint32_t Number>
struct LaterEntry {
    static constexpr auto kTable = static_cast<index_format::Table>(Number);
    uint32_t id = 0;

    [[nodiscard]] uint32_t key() const { return id; }
    void fields(auto& each) { each(id); }
};

std::string with_later_tables(const std::string& bytes) {
    IndexBuilder builder;
    for (const uint32_t id : {7, 2, 5}) {
        builder.add(LaterEntry<40>{id + 1});
        builder.add(LaterEntry<12>{id});
    }
    return certain(
        std::move(builder).finish_over(Index(bytes), [](index_format::Table, uint32_t) { return false; }));
}

template <uint32_t Number>
std::string later_keys(const Index& index, uint32_t first = 0) {
    std::string keys;
    index.scan<LaterEntry<Number>>(first, [&](const LaterEntry<Number>& entry) {
        keys += concat(entry.id);
        return true;
    });
    return keys;
}

}  // namespace

TEST(the_index_resolves_accounts_of_its_users_only) {
    const std::string bytes = sample_index();
    const Index index(bytes);
    assert_text(describe(index, find_account(index, "u10_a24")),
                "u10_a24 1010024 Studio  A /data/user/10/org.example.editor");
    assert_text(describe(index, find_account(index, "u10_a25")),
                "u10_a25 1010025 Studio  A /data/user/10/a25");
    assert_text(describe(index, find_account(index, certain(Identity::from_number(1002000)))),
                "studio 1002000 Studio  A /data/user/10/home");
    assert_text(describe(index, find_account(index, "u10_system")), "u10_system 1001000 Studio  A /");
    for (const char* name : {"u14_a24", "other", "u0_system"}) assert_false(find_account(index, name));
    assert_false(index.damaged());
}

TEST(replacing_an_entry_and_putting_it_back_gives_the_same_bytes) {
    const auto with_user = [](const std::string& bytes, const UserEntry& entry) {
        IndexBuilder builder;
        builder.add(entry);
        const auto is_its = [&](index_format::Table table, uint32_t key) {
            return table == UserEntry::kTable && key == entry.key();
        };
        return certain(std::move(builder).finish_over(Index(bytes), is_its));
    };
    const std::string bytes = sample_index();
    const Index index(bytes);
    const UserEntry studio = certain(index.user(certain(UserId::from(10))));
    UserEntry entry = studio;
    entry.name = "A longer name";
    entry.limits.tasks = 7;
    const std::string replaced = with_user(bytes, entry);
    assert_text(certain(Index(replaced).user(entry.id)).name, "A longer name");
    assert_int_equal(certain(Index(replaced).user(entry.id)).limits.tasks, 7);
    assert_text(listing(Index(replaced)), listing(index));
    assert_true(with_user(replaced, studio) == bytes);
}

TEST(enumeration_lists_logins_and_installed_apps) {
    const std::string bytes = sample_index();
    assert_text(listing(Index(bytes)),
                "u0_everybody studio u10_everybody u10_a24 u11_shell u11_everybody u13_shell u13_everybody ");
}

TEST(an_index_cut_at_any_length_is_damaged) {
    const std::string bytes = sample_index();
    for (size_t size = 0; size < bytes.size(); ++size) {
        const std::vector<char> cut(bytes.data(), bytes.data() + size);
        const Index index({cut.data(), cut.size()});
        assert_false(find_account(index, "studio"));
        assert_true(index.damaged());
    }
}

TEST(any_flipped_bit_gives_the_right_answer_or_reports_damage) {
    const std::string bytes = sample_index();
    const Index whole(bytes);
    size_t noticed = 0;
    for (size_t bit = 0; bit < bytes.size() * 8; ++bit) {
        std::string flipped = bytes;
        flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ 1 << bit % 8);
        for (const char* name : {"studio", "u10_a24", "u13_shell", "u14_a0", "nobody-here"}) {
            const Index index(flipped);
            const auto account = find_account(index, name);
            noticed += index.damaged() ? 1 : 0;
            assert_text(describe(index, account),
                        index.damaged() ? "miss" : describe(whole, find_account(whole, name)));
        }
    }
    assert_true(noticed > bytes.size());
}

TEST(tables_that_share_the_last_extent_are_read_and_replaced_apart) {
    const std::string bytes = with_later_tables(sample_index());
    const Index index(bytes);
    assert_text(later_keys<12>(index), "257");
    assert_text(later_keys<12>(index, 3), "57");
    assert_text(later_keys<40>(index), "368");
    assert_text(later_keys<13>(index), "");
    assert_false(index.damaged());

    IndexBuilder builder;
    builder.add(LaterEntry<12>{6});
    const auto is_replaced = [](index_format::Table table, uint32_t key) {
        return table == LaterEntry<12>::kTable && key > 2;
    };
    const std::string patched = certain(std::move(builder).finish_over(index, is_replaced));
    assert_text(later_keys<12>(Index(patched)), "26");
    assert_text(later_keys<40>(Index(patched)), "368");
    assert_text(listing(Index(patched)), listing(index));
}

TEST(a_flipped_bit_never_hides_or_moves_a_record_of_a_shared_table) {
    const std::string bytes = with_later_tables(sample_index());
    for (size_t bit = 0; bit < bytes.size() * 8; ++bit) {
        std::string flipped = bytes;
        flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ 1 << bit % 8);
        const Index first(flipped);
        if (const std::string keys = later_keys<12>(first, 3); !first.damaged()) assert_text(keys, "57");
        const Index second(flipped);
        if (const std::string keys = later_keys<40>(second); !second.damaged()) assert_text(keys, "368");
    }
}

TEST(an_index_from_the_future_is_not_read) {
    std::string bytes = sample_index();
    index_format::Header header{};
    std::memcpy(&header, bytes.data(), sizeof header);
    ++header.version;
    header.checksum = checksum_of(header);
    bytes.replace(0, sizeof header, index_format::bytes_of(header));
    assert_true(Index(bytes).damaged());
}

TEST(admission_follows_the_user_the_app_and_the_route) {
    const std::string bytes = sample_index();
    const Index index(bytes);
    const auto account = [&](const char* name) { return find_account(index, name).value(); };
    value_of(admit_account(index, account("u10_a24")));
    value_of(admit_account(index, account("u11_a25")));
    assert_refused(admit_account(index, account("u11_a24")), "not installed");
    assert_refused(admit_account(index, account("u10_i1")), "name only");
    assert_refused(admit_account(index, account("u12_shell")), "being created or removed");
    assert_refused(admit_route(index, account("u13_a1"), {"sshd", "localhost"}), "remotely");
    assert_refused(admit_route(index, account("u13_shell"), {"login", "192.0.2.1"}), "remotely");
    assert_refused(admit_route(index, account("u13_shell"), {"atd", ""}), "scheduled");
    assert_true(is_own_app(account("studio"), account("u11_a25")));
    assert_false(is_own_app(account("u11_shell"), account("u10_a24")));
    assert_false(is_own_app(account("u10_a25"), account("u10_a24")));
}
