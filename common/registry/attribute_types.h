// The ways in which an attribute of a user is written in <id>.xml. user_attributes.cpp gives each attribute
// one.
#pragma once

#include <variant>

#include "common/registry/user_elements.h"

namespace multiuser {

// How a listing shows an attribute. The first is JSON's null.
using AttributeValue = std::variant<std::monostate, int64_t, bool, std::string>;

// One attribute of a <user> element. `record` holds the attributes that come earlier in the table.
template <class Node>
struct AttributeIn {
    Node& user;
    std::string_view name;
    const UserRecord& record;
};
using AttributeSource = AttributeIn<const XmlNode>;
using AttributeTarget = AttributeIn<XmlNode>;

// A type has `read` and `write`. It needs `show` only if an attribute of that type has a column.
namespace stored_as {

struct Boolean {
    static Result<bool> read(AttributeSource from) {
        return TRY(from.user.boolean(from.name)).value_or(false);
    }
    static void write(AttributeTarget to, bool is_on) { to.user.set_if_true(to.name, is_on); }
    static AttributeValue show(bool is_on) { return is_on; }
};

// A whole number, where 0 means none.
struct Amount {
    static Result<uint64_t> read(AttributeSource from);
    static void write(AttributeTarget to, uint64_t amount);
    static AttributeValue show(uint64_t amount);
};

// Up to kLongestDisplayName characters.
struct Text {
    static Result<std::string> read(AttributeSource from);
    static void write(AttributeTarget to, const std::string& text) {
        to.user.set_unless_empty(to.name, text);
    }
    static AttributeValue show(const std::string& text) { return text.empty() ? AttributeValue() : text; }
};

struct Path : Text {
    static Result<std::string> read(AttributeSource from);
};

// Words with blanks between them.
struct Words {
    static Result<std::set<std::string>> read(AttributeSource from);
    static void write(AttributeTarget to, const std::set<std::string>& words) {
        to.user.set_unless_empty(to.name, join(words, " "));
    }
};

// Days since 1970, where 0 means never.
struct Date {
    static Result<uint32_t> read(AttributeSource from);
    static void write(AttributeTarget to, uint32_t day);
    static AttributeValue show(uint32_t day);
};

struct DayCount {
    static Result<std::optional<uint32_t>> read(AttributeSource from);
    static void write(AttributeTarget to, std::optional<uint32_t> days);
    static AttributeValue show(std::optional<uint32_t> days);
};

// A listing shows only whether there is a key.
struct KeyName {
    static Result<KeyId> read(AttributeSource from);
    static void write(AttributeTarget to, const KeyId& key);
    static AttributeValue show(const KeyId& key) { return key != KeyId{}; }
};

// The remaining types each serve one attribute.

struct SerialNumber {
    static Result<Serial> read(AttributeSource from);
    static void write(AttributeTarget to, Serial serial) { to.user.set(to.name, concat(serial)); }
};

struct Flags {
    static Result<uint32_t> read(AttributeSource from);
    static void write(AttributeTarget to, uint32_t flags);
};

struct Parent {
    static Result<std::optional<UserId>> read(AttributeSource from);
    static void write(AttributeTarget to, std::optional<UserId> parent);
};

struct PreCreated : Boolean {
    static Result<bool> read(AttributeSource from);
};

struct Partial : Boolean {
    static Result<bool> read(AttributeSource from);
};

struct Login {
    static Result<std::optional<LoginName>> read(AttributeSource from);
    static void write(AttributeTarget to, const std::optional<LoginName>& login);
};

struct NameElement {
    static Result<std::string> read(AttributeSource from);
    static void write(AttributeTarget to, const std::string& name);
};

struct RestrictionsElement {
    static Result<Restrictions> read(AttributeSource from) { return read_restrictions(from.user); }
    static void write(AttributeTarget to, const Restrictions& keys) { write_restrictions(to.user, keys); }
};

struct DirectoryElements {
    static Result<Places> read(AttributeSource from) { return read_places(from.user); }
    static void write(AttributeTarget to, const Places& places) { write_places(to.user, places); }
};

}  // namespace stored_as

}  // namespace multiuser
