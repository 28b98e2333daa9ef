// The index's records. Each lists its fields once, for the reader and the writer alike.
// Text points into the index, and is valid while that is. A record from an older release ends before
// the fields given to `later`, which then keep their defaults. Those given to `rare` are written only if
// used.
#pragma once

#include "common/identity/identity.h"
#include "common/identity/permissions.h"
#include "common/identity/place.h"
#include "common/identity/user_facts.h"
#include "common/index/format.h"

namespace multiuser {

struct SettingsEntry {
    static constexpr auto kTable = index_format::Table::Settings;
    OwnerIds owner_ids = OwnerIds::Apps;
    bool attached = false;
    uint64_t list_stamp = 0;
    uint64_t packages_stamp = 0;
    std::string_view data_dir;
    std::string_view shell;
    std::string_view guest_services;
    uint32_t revision = 0;
    AppLogins app_logins = AppLogins::Any;
    uint32_t registry_format = 0;
    // While a tree is attached: the app ids that the host's own registry has given out, as words.
    std::string_view own_app_ids;
    bool confine_guest = true;
    bool lock_at_logout = false;

    [[nodiscard]] static uint32_t key() { return 0; }
    void fields(auto& each) {
        each(owner_ids, attached, list_stamp, packages_stamp, data_dir, shell, guest_services);
        each.later(revision, app_logins, registry_format);
        each.rare(!own_app_ids.empty() || !confine_guest || lock_at_logout, own_app_ids, confine_guest,
                  lock_at_logout);
    }
};

struct UserEntry : UserFacts {
    static constexpr auto kTable = index_format::Table::Users;
    uint64_t stamp = 0;
    std::string_view name;
    std::string_view gecos;
    std::string_view login;
    std::string_view shell;  // Of its login account. Empty for the default.
    bool locked = false;     // Its password.
    std::string_view android_type;

    [[nodiscard]] uint32_t key() const { return id.value(); }
    void fields(auto& each) {
        each(id, serial, flags, parent, partial, guest_to_remove, restrictions.words[0],
             restrictions.words[1], stamp, name, gecos, login);
        each.later(keep_data, expires_on_day, max_days, shell, locked);
        each.rare(is_encrypted() || limits != Limits() || !android_type.empty(), key_id[0], key_id[1],
                  limits.disk, limits.memory, limits.tasks, limits.cpu, android_type);
    }
};

struct LoginEntry {
    static constexpr auto kTable = index_format::Table::Logins;
    std::string_view name;
    UserId user;

    [[nodiscard]] uint32_t key() const { return index_format::key_of(name); }
    void fields(auto& each) { each(name, user); }
};

struct AppEntry {
    static constexpr auto kTable = index_format::Table::Apps;
    AppId id;
    uint32_t bit = 0;  // Its place in each user's InstalledEntry.
    bool system = false;
    std::string_view package;
    bool system_is_unknown = false;

    [[nodiscard]] uint32_t key() const { return id.value(); }
    void fields(auto& each) {
        each(id, bit, system, package);
        each.rare(system_is_unknown, system_is_unknown);
    }
};

struct InstalledEntry {
    static constexpr auto kTable = index_format::Table::Installed;
    UserId user;
    std::string_view bits;

    [[nodiscard]] bool has(uint32_t bit) const {
        return bit / 8 < bits.size() && (bits[bit / 8] >> bit % 8 & 1) != 0;
    }
    [[nodiscard]] uint32_t key() const { return user.value(); }
    void fields(auto& each) { each(user, bits); }
};

struct PlaceEntry {
    static constexpr auto kTable = index_format::Table::Places;
    uint32_t uid = 0;
    PlaceState state = PlaceState::Plain;

    [[nodiscard]] uint32_t key() const { return uid; }
    void fields(auto& each) { each(uid, state); }
};

// An app's account that is sandboxed.
struct BoxEntry {
    static constexpr auto kTable = index_format::Table::Boxes;
    uint32_t uid = 0;
    Permissions permissions;

    [[nodiscard]] uint32_t key() const { return uid; }
    void fields(auto& each) { each(uid, permissions.bits); }
};

// A folder that is lent to a sandboxed app at every login.
struct LoanEntry {
    static constexpr auto kTable = index_format::Table::Loans;
    uint32_t uid = 0;
    UserId lender;
    bool is_writable = false;
    std::string_view path;

    [[nodiscard]] uint32_t key() const { return uid; }
    void fields(auto& each) { each(uid, lender, is_writable, path); }
};

// A user whose file names a package that is not registered, and so must be read when one is.
struct StrayEntry {
    static constexpr auto kTable = index_format::Table::Strays;
    UserId user;

    [[nodiscard]] uint32_t key() const { return user.value(); }
    void fields(auto& each) { each(user); }
};

// An attribute of a user that the modules do not need, by its name and its text in <id>.xml.
struct AttributeEntry {
    static constexpr auto kTable = index_format::Table::Attributes;
    UserId user;
    std::string_view name;
    std::string_view text;

    [[nodiscard]] uint32_t key() const { return user.value(); }
    void fields(auto& each) { each(user, name, text); }
};

// A host account that gets a user's storage.
struct LinkEntry {
    static constexpr auto kTable = index_format::Table::Links;
    std::string_view name;
    uint32_t uid = 0;
    UserId user;
    bool also = false;  // Not the one that /sdcard leads to.
    std::string_view tree;
    uint32_t twin = 0;  // From 2 up, if the account has another link to a user with this id.

    [[nodiscard]] uint32_t key() const { return index_format::key_of(name); }

    void fields(auto& each) {
        each(name, uid, user);
        each.later(also, tree);
        each.rare(twin != 0, twin);
    }
};

// A link that names its tree. Such links have their own table, so that an older module does not take the
// tree's user for the registry's.
struct TreeLinkEntry : LinkEntry {
    static constexpr auto kTable = index_format::Table::TreeLinks;
};

// A host folder that shows in a user's storage.
struct ShareEntry {
    static constexpr auto kTable = index_format::Table::Shares;
    UserId user;
    Serial serial;          // Of one of the registry's users, so that the next holder of the id gets nothing.
    std::string_view tree;  // Empty for one of the registry's users.
    std::string_view name;  // In the storage.
    std::string_view folder;
    std::string_view owner;
    uint32_t owner_uid = 0;

    [[nodiscard]] uint32_t key() const { return user.value(); }
    void fields(auto& each) { each(user, serial, tree, name, folder, owner, owner_uid); }
};

// A password hash. These entries are only ever written to the private file.
struct SecretEntry {
    static constexpr auto kTable = index_format::Table::Secrets;
    UserId user;
    Serial serial;
    uint32_t changed_on_day = 0;
    std::string_view hash;

    [[nodiscard]] uint32_t key() const { return user.value(); }
    void fields(auto& each) { each(user, serial, changed_on_day, hash); }
};

}  // namespace multiuser
