#include "common/registry/user_file.h"
#include "multiuserctl/registry/catalog.h"
#include "tests/unit/harness.h"

using namespace multiuser;

namespace {

constexpr std::string_view kEveryAttribute = R"(<user id="11" serialNumber="17" flags="32" profileGroupId="10"
    preCreated="true" guestToRemove="true" keepData="true" login="work" shell="/bin/zsh" expires="2030-01-31"
    maxDays="90" diskLimit="1" memoryLimit="2" taskLimit="3" cpuLimit="4" type="android.os.usertype.x"
    encryptionKey="0102030405060708090a0b0c0d0e0f10">
  <name>Work</name><restrictions no_sms="true"/><directory name="a24" mounted="true"/></user>)";

Result<UserRecord> record_with(std::string_view attributes) {
    return TRY(UserFile::parse(concat("<user id=\"11\" ", attributes, "/>"), certain(UserId::from(11))))
        .record;
}

UserRecord full_record() {
    return value_of(UserFile::parse(kEveryAttribute, certain(UserId::from(11)))).record;
}

// The names of the attributes that a new file would have, and then the names of its elements.
std::string stored_names(const UserRecord& record) {
    XmlNode user;
    write_attributes(user, record);
    std::vector<std::string> names;
    names.reserve(user.attributes.size() + user.children.size());
    for (const auto& [name, value] : user.attributes) names.push_back(name);
    for (const XmlNode& child : user.children) {
        if (!child.attributes.empty() || !child.text().empty()) names.push_back(child.value);
    }
    return join(names, " ");
}

std::string as_new_file(const UserRecord& record) {
    return UserFile::create(record, 0).serialize();
}

}  // namespace

TEST(every_attribute_is_written_and_reads_back_the_same) {
    assert_text(
        stored_names(full_record()),
        "serialNumber flags profileGroupId preCreated partial guestToRemove keepData login shell expires "
        "maxDays diskLimit memoryLimit taskLimit cpuLimit encryptionKey type name restrictions directory");
    const std::string written = as_new_file(full_record());
    assert_text(as_new_file(value_of(UserFile::parse(written, full_record().id)).record), written);
}

TEST(an_android_tree_supplies_only_what_android_stores) {
    assert_text(stored_names(android_part_of(full_record())),
                "serialNumber flags profileGroupId preCreated partial guestToRemove type name restrictions");
}

TEST(a_backup_supplies_no_flag_key_limit_or_directory) {
    UserRecord restored;
    copy_restorable_attributes(full_record(), restored);
    assert_text(stored_names(restored), "serialNumber flags shell expires maxDays name restrictions");
    assert_int_equal(restored.flags + restored.serial.value(), 0);
}

TEST(an_attribute_needs_the_format_that_brought_it) {
    const std::pair<const char*, int> formats[] = {
        {R"(login="work" keepData="true" diskLimit="0")", 1},
        {R"(shell="/bin/sh")", 2},
        {R"(expires="2030-01-31")", 2},
        {R"(maxDays="0")", 2},
        {R"(diskLimit="1")", 3},
        {R"(memoryLimit="1")", 3},
        {R"(taskLimit="1")", 3},
        {R"(cpuLimit="1" shell="/bin/sh")", 3},
        {R"(encryptionKey="00000000000000000000000000000001")", 3}};
    for (const auto& [attributes, format] : formats) {
        assert_int_equal(least_format(value_of(record_with(attributes))), format);
    }
}

TEST(a_bad_value_is_refused_under_its_attributes_name) {
    for (const std::string_view bad : {R"(serialNumber="-1")", R"(flags="4294967296")", R"(keepData="maybe")",
                                       R"(login="Root!")", R"(shell="sh")", R"(expires="soon")",
                                       R"(maxDays="100000")", R"(cpuLimit="-1")", R"(encryptionKey="01")"}) {
        assert_refused(record_with(bad), bad.substr(0, bad.find('=')));
    }
}

TEST(the_index_gives_every_attribute_back) {
    Catalog catalog;
    UserRecord record = full_record();
    record.places.clear();
    catalog.users[kOwner] = {};
    catalog.users[record.id] = {record};
    const std::string bytes = value_of(compile_index(catalog, Settings()));
    const Index index(bytes);
    assert_text(as_new_file(record_of(index, certain(index.user(record.id)))), as_new_file(record));
    assert_false(record_of(index, certain(index.user(kOwner))).pre_created);
}

TEST(the_released_columns_of_list_users_keep_their_order) {
    std::string columns;
    for (const auto& [column, value] : listed_attributes(full_record())) columns += concat(column, ' ');
    assert_true(columns.starts_with("expires max_days encrypted androidType "));
    assert_true(listed_attributes(full_record())[1].second == AttributeValue(int64_t{90}));
    assert_true(listed_attributes({})[1].second == AttributeValue());
}
