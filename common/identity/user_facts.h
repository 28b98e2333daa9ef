// What the rules need to know about a user. The registry and the index both carry it.
#pragma once

#include <optional>
#include <string_view>

#include "common/identity/ids.h"
#include "common/identity/restrictions.h"

namespace multiuser {

// Android's values.
enum class Flag : uint32_t {
    Primary = 0x1,
    Admin = 0x2,
    Guest = 0x4,
    Restricted = 0x8,
    Initialized = 0x10,
    ManagedProfile = 0x20,
    Disabled = 0x40,
    Ephemeral = 0x100,
    Profile = 0x1000,
};

// What fscrypt calls a key by. It is no secret. All zeros for none.
using KeyId = std::array<uint64_t, 2>;

// For a user and all its apps together. 0 is no limit.
struct Limits {
    uint64_t disk = 0;  // Bytes, as is memory.
    uint64_t memory = 0;
    uint64_t tasks = 0;
    uint64_t cpu = 0;  // Per cent of one processor.

    [[nodiscard]] bool binds_processes() const { return memory != 0 || tasks != 0 || cpu != 0; }
    // Lowers each limit that is looser than the other's.
    void tighten_to(const Limits& other) {
        for (const auto field : {&Limits::disk, &Limits::memory, &Limits::tasks, &Limits::cpu}) {
            if (other.*field != 0 && (this->*field == 0 || this->*field > other.*field)) {
                this->*field = other.*field;
            }
        }
    }
    friend bool operator==(const Limits&, const Limits&) = default;
};

struct UserFacts {
    UserId id;
    Serial serial;
    uint32_t flags = 0;
    std::optional<UserId> parent;  // Of a profile.
    bool partial = false;          // Being created or removed.
    bool guest_to_remove = false;
    bool keep_data = false;  // Its removal moves its files aside.
    Restrictions restrictions;
    uint32_t expires_on_day = 0;       // For all of its accounts, and its profiles'. 0 for never.
    std::optional<uint32_t> max_days;  // The age at which its password must change.
    KeyId key_id{};                    // A profile has its parent's.
    Limits limits;

    [[nodiscard]] bool is_encrypted() const { return key_id != KeyId{}; }
    // The guest's limit is a filesystem of its own, which nothing that it does can get round.
    [[nodiscard]] bool has_own_disk() const { return is_guest() && limits.disk != 0; }

    [[nodiscard]] bool has_expired(uint32_t day) const {
        return expires_on_day != 0 && day >= expires_on_day;
    }

    [[nodiscard]] bool is(Flag flag) const { return (flags & static_cast<uint32_t>(flag)) != 0; }

    void set(Flag flag, bool on) {
        if (is(flag) != on) flags ^= static_cast<uint32_t>(flag);
    }

    // Flags on user 0 must never get its data wiped, whatever a foreign registry says.
    [[nodiscard]] bool is_guest() const { return id != kOwner && is(Flag::Guest); }
    [[nodiscard]] bool is_ephemeral() const { return id != kOwner && is(Flag::Ephemeral); }
    [[nodiscard]] bool ends_with_logout() const { return is_guest() || is_ephemeral(); }
    [[nodiscard]] bool is_profile() const { return is(Flag::ManagedProfile) || is(Flag::Profile); }

    // The user whose lock covers this one: a parent and its profiles start and stop together.
    [[nodiscard]] UserId family() const { return parent.value_or(id); }

    [[nodiscard]] std::string_view type() const {
        if (id == kOwner) return "owner";
        if (is_guest()) return "guest";
        if (is_profile()) return "profile";
        if (is(Flag::Restricted)) return "restricted";
        return is(Flag::Admin) ? "admin" : "secondary";
    }
};

}  // namespace multiuser
