#include "common/registry/user_file.h"

#include "common/index/format.h"
#include "common/text/date.h"
#include "common/text/hex.h"
#include "common/text/nearest.h"
#include "common/text/unicode.h"

namespace multiuser {
namespace {

// Android leaves these out, and shows a translation.
std::string_view default_name(const UserFacts& user) {
    return user.id == kOwner ? "Owner" : user.is_guest() ? "Guest" : "";
}

std::string_view first_characters(std::string_view text, size_t count) {
    std::string_view rest = text;
    for (; count > 0 && !rest.empty(); --count) take_character(rest);
    return text.substr(0, text.size() - rest.size());
}

void set_if_true(XmlNode& element, std::string_view name, bool value) {
    if (value) {
        element.set(name, "true");
    } else {
        element.unset(name);
    }
}

void set_unless_empty(XmlNode& element, std::string_view name, std::string_view value) {
    if (value.empty()) {
        element.unset(name);
    } else {
        element.set(name, value);
    }
}

Status read_account_terms(const XmlNode& root, UserRecord& record) {
    if (const std::string* shell = root.attribute("shell")) {
        record.shell = trim(*shell);
        if (!is_plain_path(record.shell)) return root.error("shell is not an absolute path without colons");
    }
    if (const std::string* date = root.attribute("expires")) {
        record.expires_on_day = parse_date(trim(*date)).value_or(0);
        if (record.expires_on_day == 0) return root.error("expires is not a date such as 2030-01-31");
    }
    if (const auto days = TRY(root.number("maxDays"))) {
        if (*days < 0 || *days > kMostPasswordDays) return root.error("maxDays is out of range");
        record.max_days = static_cast<uint32_t>(*days);
    }
    return {};
}

constexpr std::pair<const char*, uint64_t Limits::*> kLimitAttributes[] = {{"diskLimit", &Limits::disk},
                                                                           {"memoryLimit", &Limits::memory},
                                                                           {"taskLimit", &Limits::tasks},
                                                                           {"cpuLimit", &Limits::cpu}};

Status read_isolation(const XmlNode& root, UserFacts& user) {
    for (const auto& [name, field] : kLimitAttributes) {
        const int64_t limit = TRY(root.number(name)).value_or(0);
        if (limit < 0) return root.error(concat(name, " is out of range"));
        user.limits.*field = limit;
    }
    const std::string* key = root.attribute("encryptionKey");
    if (!key) return {};
    const auto bytes = from_hex(trim(*key));
    if (!bytes || bytes->size() != sizeof user.key_id) {
        return root.error("encryptionKey is not 32 hexadecimal digits");
    }
    std::memcpy(user.key_id.data(), bytes->data(), bytes->size());
    return {};
}

void write_isolation(XmlNode& root, const UserFacts& user) {
    for (const auto& [name, field] : kLimitAttributes) {
        set_unless_empty(root, name, user.limits.*field != 0 ? concat(user.limits.*field) : "");
    }
    set_unless_empty(root, "encryptionKey",
                     user.is_encrypted() ? to_hex(index_format::bytes_of(user.key_id)) : "");
}

constexpr std::string_view kPlaceElement = "directory";

Result<Places> read_places(const XmlNode& parent) {
    Places places;
    for (const XmlNode& node : parent.children) {
        if (!node.is(kPlaceElement)) continue;
        const std::string* name = node.attribute("name");
        const auto place = name ? parse_place(trim(*name)) : std::nullopt;
        if (!place) return node.error("a <directory> is named homes, storage, home, or like a24");
        places[*place] = TRY(node.boolean("mounted")).value_or(false)  ? PlaceState::Mounted
                         : TRY(node.boolean("remade")).value_or(false) ? PlaceState::Remade
                                                                       : PlaceState::Plain;
    }
    return places;
}

void write_places(XmlNode& parent, const Places& places) {
    if (const auto stored = read_places(parent); stored && *stored == places) return;
    std::erase_if(parent.children, [](const XmlNode& node) { return node.is(kPlaceElement); });
    for (const auto& [place, state] : places) {
        XmlNode& node = parent.append(XmlNode::element(kPlaceElement));
        node.set("name", place_name(place));
        set_if_true(node, "mounted", state == PlaceState::Mounted);
        set_if_true(node, "remade", state == PlaceState::Remade);
    }
}

}  // namespace

std::string place_name(AppId place) {
    if (is_app(place)) return concat('a', place.value() - kFirstApp);
    return place == kHomesPlace ? "homes" : place == kStoragePlace ? "storage" : "home";
}

std::optional<AppId> parse_place(std::string_view name) {
    for (const AppId place : {kHomesPlace, kStoragePlace, kShell}) {
        if (same_ignoring_case(name, place_name(place))) return place;
    }
    const auto offset = skip(name, "a") ? AppId::parse(name) : std::nullopt;
    return offset && offset->value() < kAppCount ? AppId::from(kFirstApp + offset->value()) : std::nullopt;
}

Status check_display_name(std::string_view name) {
    if (first_characters(name, kLongestDisplayName) != name) {
        return fail("a name may have at most ", kLongestDisplayName, " characters");
    }
    while (!name.empty()) {
        const auto character = take_character(name);
        if (!character) return fail("the name is not valid UTF-8");
        if (!xml_can_hold(*character)) return fail("the name has a control character that XML cannot hold");
    }
    return {};
}

Result<Restrictions> read_restrictions(const XmlNode& parent) {
    Restrictions restrictions;
    for (const XmlNode& child : parent.children) {
        if (!child.is("restrictions")) continue;
        for (const auto& [name, value] : child.attributes) {
            const auto key = Restriction::parse(name);
            if (key && TRY(child.boolean(name)) == true) restrictions.set(*key, true);
        }
    }
    return restrictions;
}

void write_restrictions(XmlNode& parent, const Restrictions& restrictions) {
    parent.ensure_child("restrictions");
    const auto stored = read_restrictions(parent);
    if (stored && *stored == restrictions) return;
    for (const std::string_view name : kRestrictionKeys) {
        const Restriction key = certain(Restriction::parse(name));
        if (stored && stored->has(key) == restrictions.has(key)) continue;
        for (XmlNode& child : parent.children) {
            if (child.is("restrictions")) child.unset(name);
        }
        set_if_true(parent.ensure_child("restrictions"), name, restrictions.has(key));
    }
}

UserFile UserFile::create(const UserRecord& record, int64_t now) {
    UserFile file;
    file.record = record;
    file.created = now;
    return file;
}

Status UserFile::read_facts(UserId id) {
    const XmlNode& root = document_.root();
    if (TRY(root.number("id")) != id.value()) {
        return root.error(concat("the id is not ", id, ", as the file's name says"));
    }
    record.id = id;

    const auto serial = Serial::from(TRY(root.number("serialNumber")).value_or(id.value()));
    if (!serial) return root.error("serialNumber is out of range");
    record.serial = *serial;

    // A Java int: a vendor's top bit makes it negative.
    const int64_t flags = TRY(root.number("flags")).value_or(0);
    if (flags < INT32_MIN || flags > UINT32_MAX) return root.error("flags is out of range");
    record.flags = static_cast<uint32_t>(flags);

    const auto group = UserId::from(TRY(root.number("profileGroupId")));
    if (id != kOwner && record.is_profile() && group != id) record.parent = group;
    record.pre_created = id != kOwner && TRY(root.boolean("preCreated")).value_or(false);
    record.partial = TRY(root.boolean("partial")).value_or(false) || record.pre_created;
    if (const std::string* type = root.attribute("type")) {
        record.android_type = first_characters(trim(*type), kLongestDisplayName);
    }
    TRY(read_isolation(root, record));
    record.guest_to_remove = TRY(root.boolean("guestToRemove")).value_or(false);
    record.keep_data = TRY(root.boolean("keepData")).value_or(false);
    record.restrictions = TRY(read_restrictions(root));
    record.places = TRY(read_places(root));
    return read_account_terms(root, record);
}

Result<UserFile> UserFile::parse(std::string_view bytes, UserId id) {
    UserFile file;
    file.document_ = TRY(parse_xml(bytes, "user"));
    TRY(file.read_facts(id));

    const XmlNode& root = file.document_.root();
    file.created = TRY(root.number("created")).value_or(0);
    file.last_logged_in = TRY(root.number("lastLoggedIn")).value_or(0);
    if (const std::string* login = root.attribute("login")) {
        file.record.login = LoginName::parse(trim(*login));
        if (!file.record.login || id == kOwner) {
            return root.error(concat("login=\"", login->substr(0, 40), "\" is not allowed"));
        }
    }
    // Older Android sets no limit. The file keeps the whole name until the user is renamed.
    const XmlNode* name = root.child("name");
    file.record.name = name ? first_characters(name->text(), kLongestDisplayName) : default_name(file.record);
    file.stored_name_ = file.record.name;
    return file;
}

std::vector<std::string> UserFile::describe_misspelt_restrictions() const {
    constexpr size_t kMostSlips = 2;
    std::vector<std::string> found;
    for (const XmlNode& child : document_.root().children) {
        if (!child.is("restrictions")) continue;
        for (const auto& [name, value] : child.attributes) {
            if (Restriction::parse(name) || name.size() > 64) continue;
            const std::string_view meant = nearest(name, kRestrictionKeys);
            if (edit_distance(name, meant) > kMostSlips) continue;
            found.push_back(child
                                .error(concat("unknown restriction \"", name,
                                              "\" does nothing; did you mean ", meant, '?'))
                                .message());
        }
    }
    return found;
}

void UserFile::mark_as_parent() {
    document_.root().set("profileGroupId", concat(record.id));
}

void UserFile::set_icon(std::string_view path) {
    document_.root().set("icon", path);
}

std::string UserFile::serialize() {
    XmlNode& root = document_.root();
    const bool is_new = root.attributes.empty();
    root.set("id", concat(record.id));
    root.set("serialNumber", concat(record.serial));
    root.set("flags", concat(static_cast<int32_t>(record.flags)));
    root.set("created", concat(created));
    root.set("lastLoggedIn", concat(last_logged_in));
    if (record.parent) root.set("profileGroupId", concat(*record.parent));
    set_if_true(root, "partial", record.partial);
    set_if_true(root, "guestToRemove", record.guest_to_remove);
    set_if_true(root, "keepData", record.keep_data);
    set_unless_empty(root, "login", record.login ? record.login->value() : "");
    set_unless_empty(root, "shell", record.shell);
    set_unless_empty(root, "expires", record.expires_on_day != 0 ? format_date(record.expires_on_day) : "");
    set_unless_empty(root, "maxDays", record.max_days ? concat(*record.max_days) : "");
    if (is_new || record.name != stored_name_) root.ensure_child("name").set_text(record.name);
    stored_name_ = record.name;
    write_restrictions(root, record.restrictions);
    write_places(root, record.places);
    write_isolation(root, record);
    return write_xml(document_);
}

}  // namespace multiuser
