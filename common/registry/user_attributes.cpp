#include "common/registry/user_attributes.h"

#include <algorithm>

#include "common/registry/user_list.h"

namespace multiuser {
namespace {

// Ties one field of the record to the way in which it is stored.
struct AttributeField {
    Status (*read)(const XmlNode& user, std::string_view name, UserRecord& record);
    void (*write)(XmlNode& user, std::string_view name, const UserRecord& record);
    void (*copy)(const UserRecord& from, UserRecord& to);
    bool (*is_set)(const UserRecord& record);
    AttributeValue (*show)(const UserRecord& record);
};

// `Path` leads from the record to the field, through as many members as it takes.
template <class Type, auto... Path>
struct FieldAccess {
    static auto& of(auto& record) { return (record.*....*Path); }

    static Status read(const XmlNode& user, std::string_view name, UserRecord& record) {
        of(record) = TRY(Type::read({user, name, record}));
        return {};
    }
    static void write(XmlNode& user, std::string_view name, const UserRecord& record) {
        Type::write({user, name, record}, of(record));
    }
    static void copy(const UserRecord& from, UserRecord& to) { of(to) = of(from); }
    static bool is_set(const UserRecord& record) {
        static const UserRecord blank{};
        return of(record) != of(blank);
    }
    static AttributeValue show(const UserRecord& record) {
        if constexpr (requires { Type::show(of(record)); }) return Type::show(of(record));
        return {};
    }
};

template <class Type, auto... Path>
constexpr AttributeField field() {
    using Access = FieldAccess<Type, Path...>;
    return {Access::read, Access::write, Access::copy, Access::is_set, Access::show};
}

// Leaving a trait out is always safe: foreign input then cannot set the attribute.
enum AttributeTrait : unsigned {
    kFromAndroid = 1 << 0,    // An attached or adopted tree may supply it.
    kFromBackup = 1 << 1,     // restore-user copies it.
    kOwnIndexField = 1 << 2,  // The index has a field for it, which the modules can read. Others go by name.
};

struct UserAttribute {
    std::string_view name;  // In <id>.xml.
    AttributeField field;
    int64_t format;  // The oldest format of the registry whose releases all heed it.
    unsigned traits;
    std::string_view column = {};  // In `list users`.
};

// Attributes are read in this order, and their columns come in this order. So add a row only at the end.
// Anyone can read the index, so no attribute may hold a secret.
// clang-format off
constexpr UserAttribute kUserAttributes[] = {
    {"serialNumber",   field<stored_as::SerialNumber, &UserRecord::serial>(),              1, kOwnIndexField | kFromAndroid},
    {"flags",          field<stored_as::Flags, &UserRecord::flags>(),                      1, kOwnIndexField | kFromAndroid},
    {"profileGroupId", field<stored_as::Parent, &UserRecord::parent>(),                    1, kOwnIndexField | kFromAndroid},
    {"preCreated",     field<stored_as::PreCreated, &UserRecord::pre_created>(),           1, kFromAndroid},
    {"partial",        field<stored_as::Partial, &UserRecord::partial>(),                  1, kOwnIndexField | kFromAndroid},
    {"guestToRemove",  field<stored_as::Boolean, &UserRecord::guest_to_remove>(),          1, kOwnIndexField | kFromAndroid},
    {"keepData",       field<stored_as::Boolean, &UserRecord::keep_data>(),                1, kOwnIndexField},
    {"login",          field<stored_as::Login, &UserRecord::login>(),                      1, kOwnIndexField},
    {"name",           field<stored_as::NameElement, &UserRecord::name>(),                 1, kOwnIndexField | kFromAndroid | kFromBackup},
    {"restrictions",   field<stored_as::RestrictionsElement, &UserRecord::restrictions>(), 1, kOwnIndexField | kFromAndroid | kFromBackup},
    {"directory",      field<stored_as::DirectoryElements, &UserRecord::places>(),         1, kOwnIndexField},
    {"shell",          field<stored_as::Path, &UserRecord::shell>(),                       2, kOwnIndexField | kFromBackup},
    {"expires",        field<stored_as::Date, &UserRecord::expires_on_day>(),              2, kOwnIndexField | kFromBackup, "expires"},
    {"maxDays",        field<stored_as::DayCount, &UserRecord::max_days>(),                2, kOwnIndexField | kFromBackup, "max_days"},
    {"diskLimit",      field<stored_as::Amount, &UserRecord::limits, &Limits::disk>(),     3, kOwnIndexField},
    {"memoryLimit",    field<stored_as::Amount, &UserRecord::limits, &Limits::memory>(),   3, kOwnIndexField},
    {"taskLimit",      field<stored_as::Amount, &UserRecord::limits, &Limits::tasks>(),    3, kOwnIndexField},
    {"cpuLimit",       field<stored_as::Amount, &UserRecord::limits, &Limits::cpu>(),      3, kOwnIndexField},
    {"encryptionKey",  field<stored_as::KeyName, &UserRecord::key_id>(),                   3, kOwnIndexField, "encrypted"},
    {"type",           field<stored_as::Text, &UserRecord::android_type>(),                1, kOwnIndexField | kFromAndroid, "androidType"},
    {"keptAt",         field<stored_as::Amount, &UserRecord::kept_at>(),                   4, 0},
    {"exportedAs",     field<stored_as::Text, &UserRecord::exported_as>(),                 4, 0},
    {"madeByRoster",   field<stored_as::Boolean, &UserRecord::made_by_roster>(),           1, 0},
    {"labels",         field<stored_as::Words, &UserRecord::labels>(),                     1, 0},
    {"rosterGifts",    field<stored_as::Words, &UserRecord::roster_gifts>(),               1, 0},
};
// clang-format on

static_assert(std::ranges::max(kUserAttributes, {}, &UserAttribute::format).format <= kNewestFormat);

void copy_attributes(AttributeTrait trait, const UserRecord& from, UserRecord& to) {
    for (const UserAttribute& attribute : kUserAttributes) {
        if (attribute.traits & trait) attribute.field.copy(from, to);
    }
}

}  // namespace

Status read_attributes(const XmlNode& user, UserRecord& record) {
    for (const UserAttribute& attribute : kUserAttributes) {
        TRY(attribute.field.read(user, attribute.name, record));
    }
    return {};
}

void write_attributes(XmlNode& user, const UserRecord& record) {
    for (const UserAttribute& attribute : kUserAttributes) {
        attribute.field.write(user, attribute.name, record);
    }
}

int64_t least_format(const UserRecord& record) {
    int64_t format = kRegistryFormat;
    for (const UserAttribute& attribute : kUserAttributes) {
        if (attribute.format > format && attribute.field.is_set(record)) format = attribute.format;
    }
    return format;
}

UserRecord android_part_of(const UserRecord& foreign) {
    UserRecord record;
    record.id = foreign.id;
    copy_attributes(kFromAndroid, foreign, record);
    return record;
}

void copy_restorable_attributes(const UserRecord& original, UserRecord& restored) {
    copy_attributes(kFromBackup, original, restored);
}

std::vector<std::pair<std::string_view, AttributeValue>> listed_attributes(const UserRecord& record) {
    std::vector<std::pair<std::string_view, AttributeValue>> listed;
    for (const UserAttribute& attribute : kUserAttributes) {
        if (!attribute.column.empty()) listed.emplace_back(attribute.column, attribute.field.show(record));
    }
    return listed;
}

std::vector<std::pair<std::string, std::string>> attributes_to_publish(const UserRecord& record) {
    XmlNode user;
    for (const UserAttribute& attribute : kUserAttributes) {
        if (!(attribute.traits & kOwnIndexField)) attribute.field.write(user, attribute.name, record);
    }
    return std::move(user.attributes);
}

Status read_published_attribute(std::string_view name, std::string_view text, UserRecord& record) {
    const auto* attribute = std::ranges::find(kUserAttributes, name, &UserAttribute::name);
    if (attribute == std::end(kUserAttributes)) return {};
    XmlNode user;
    user.set(name, text);
    return attribute->field.read(user, name, record);
}

}  // namespace multiuser
