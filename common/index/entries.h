// The index's records. Each lists its fields once, for the reader and the writer alike.
// Text points into the index, and is valid while that is. A record from an older release ends before
// the fields given to `later`, which then keep their defaults.
#pragma once

#include "common/identity/identity.h"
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

    [[nodiscard]] static uint32_t key() { return 0; }
    void fields(auto& each) {
        each(owner_ids, attached, list_stamp, packages_stamp, data_dir, shell, guest_services);
        each.later(revision, app_logins);
    }
};

struct UserEntry : UserFacts {
    static constexpr auto kTable = index_format::Table::Users;
    uint64_t stamp = 0;
    std::string_view name;
    std::string_view gecos;
    std::string_view login;
    std::string_view shell;  // Of its login account. Empty for the default.
    bool locked = false;

    [[nodiscard]] uint32_t key() const { return id.value(); }
    void fields(auto& each) {
        each(id, serial, flags, parent, partial, guest_to_remove, restrictions.words[0],
             restrictions.words[1], stamp, name, gecos, login);
        each.later(keep_data, expires_on_day, max_days, shell, locked);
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

    [[nodiscard]] uint32_t key() const { return id.value(); }
    void fields(auto& each) { each(id, bit, system, package); }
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

// A host account that gets a user's storage.
struct LinkEntry {
    static constexpr auto kTable = index_format::Table::Links;
    std::string_view name;
    uint32_t uid = 0;
    UserId user;

    [[nodiscard]] uint32_t key() const { return index_format::key_of(name); }
    void fields(auto& each) { each(name, uid, user); }
};

// Only ever in the private file.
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
