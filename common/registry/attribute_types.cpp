#include "common/registry/attribute_types.h"

#include <cstring>

#include "common/index/format.h"
#include "common/text/date.h"
#include "common/text/hex.h"
#include "common/text/scan.h"
#include "common/text/unicode.h"

namespace multiuser::stored_as {
namespace {

Error refuse_value(AttributeSource from, std::string_view fault) {
    return from.user.error(concat(from.name, ' ', fault));
}

}  // namespace

Result<uint64_t> Amount::read(AttributeSource from) {
    const int64_t amount = TRY(from.user.number(from.name)).value_or(0);
    if (amount < 0) return refuse_value(from, "is out of range");
    return static_cast<uint64_t>(amount);
}

void Amount::write(AttributeTarget to, uint64_t amount) {
    to.user.set_unless_empty(to.name, amount != 0 ? concat(amount) : "");
}

AttributeValue Amount::show(uint64_t amount) {
    return amount != 0 ? AttributeValue(static_cast<int64_t>(amount)) : AttributeValue();
}

Result<std::string> Text::read(AttributeSource from) {
    const std::string* text = from.user.attribute(from.name);
    return std::string(text ? cut_to_name_length(trim(*text)) : "");
}

Result<std::string> Path::read(AttributeSource from) {
    const std::string* text = from.user.attribute(from.name);
    if (text && !is_plain_path(trim(*text))) {
        return refuse_value(from, "is not an absolute path without colons");
    }
    return std::string(text ? trim(*text) : "");
}

Result<std::set<std::string>> Words::read(AttributeSource from) {
    const std::string text = from.user.text_of(from.name);
    std::set<std::string> words;
    for (std::string_view rest = trim(text); !rest.empty();) words.emplace(take_word(rest));
    return words;
}

Result<uint32_t> Date::read(AttributeSource from) {
    const std::string* text = from.user.attribute(from.name);
    const uint32_t day = text ? parse_date(trim(*text)).value_or(0) : 0;
    if (text && day == 0) return refuse_value(from, "is not a date such as 2030-01-31");
    return day;
}

void Date::write(AttributeTarget to, uint32_t day) {
    to.user.set_unless_empty(to.name, day != 0 ? format_date(day) : "");
}

AttributeValue Date::show(uint32_t day) {
    return day != 0 ? AttributeValue(format_date(day)) : AttributeValue();
}

Result<std::optional<uint32_t>> DayCount::read(AttributeSource from) {
    const auto days = TRY(from.user.number(from.name));
    if (!days) return std::nullopt;
    if (*days < 0 || *days > kMostPasswordDays) return refuse_value(from, "is out of range");
    return static_cast<uint32_t>(*days);
}

void DayCount::write(AttributeTarget to, std::optional<uint32_t> days) {
    to.user.set_unless_empty(to.name, days ? concat(*days) : "");
}

AttributeValue DayCount::show(std::optional<uint32_t> days) {
    return days ? AttributeValue(int64_t{*days}) : AttributeValue();
}

Result<KeyId> KeyName::read(AttributeSource from) {
    KeyId key{};
    const std::string* text = from.user.attribute(from.name);
    if (!text) return key;
    const auto bytes = from_hex(trim(*text));
    if (!bytes || bytes->size() != sizeof key) return refuse_value(from, "is not 32 hexadecimal digits");
    std::memcpy(key.data(), bytes->data(), bytes->size());
    return key;
}

void KeyName::write(AttributeTarget to, const KeyId& key) {
    to.user.set_unless_empty(to.name, key != KeyId{} ? to_hex(index_format::bytes_of(key)) : "");
}

Result<Serial> SerialNumber::read(AttributeSource from) {
    const auto serial = Serial::from(TRY(from.user.number(from.name)).value_or(from.record.id.value()));
    if (!serial) return refuse_value(from, "is out of range");
    return *serial;
}

// Android stores the flags as a Java int, so a vendor's top bit makes the number negative.
Result<uint32_t> Flags::read(AttributeSource from) {
    const int64_t flags = TRY(from.user.number(from.name)).value_or(0);
    if (flags < INT32_MIN || flags > UINT32_MAX) return refuse_value(from, "is out of range");
    return static_cast<uint32_t>(flags);
}

void Flags::write(AttributeTarget to, uint32_t flags) {
    to.user.set(to.name, concat(static_cast<int32_t>(flags)));
}

Result<std::optional<UserId>> Parent::read(AttributeSource from) {
    const auto group = UserId::from(TRY(from.user.number(from.name)));
    const UserRecord& user = from.record;
    return user.id != kOwner && user.is_profile() && group != user.id ? group : std::nullopt;
}

// A parent stores its own id here, which must stay.
void Parent::write(AttributeTarget to, std::optional<UserId> parent) {
    if (parent) to.user.set(to.name, concat(*parent));
}

Result<bool> PreCreated::read(AttributeSource from) {
    return from.record.id != kOwner && TRY(Boolean::read(from));
}

Result<bool> Partial::read(AttributeSource from) {
    return TRY(Boolean::read(from)) || from.record.pre_created;
}

Result<std::optional<LoginName>> Login::read(AttributeSource from) {
    const std::string* text = from.user.attribute(from.name);
    auto login = text ? LoginName::parse(trim(*text)) : std::nullopt;
    if (text && (!login || from.record.id == kOwner)) {
        return from.user.error(concat(from.name, "=\"", text->substr(0, 40), "\" is not allowed"));
    }
    return login;
}

void Login::write(AttributeTarget to, const std::optional<LoginName>& login) {
    to.user.set_unless_empty(to.name, login ? login->value() : "");
}

// Android leaves out the names of the owner and the guest, and shows a translation.
Result<std::string> NameElement::read(AttributeSource from) {
    if (const XmlNode* element = from.user.child(from.name)) {
        return std::string(cut_to_name_length(element->text()));
    }
    return from.record.id == kOwner ? "Owner" : from.record.is_guest() ? "Guest" : "";
}

// Older Android sets no limit on a name. The file keeps the whole of a long one until the user is renamed.
void NameElement::write(AttributeTarget to, const std::string& name) {
    if (*read({to.user, to.name, to.record}) != name) to.user.ensure_child(to.name).set_text(name);
}

}  // namespace multiuser::stored_as
