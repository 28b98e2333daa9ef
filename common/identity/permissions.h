// What a sandboxed app may be granted.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "common/text/scan.h"

namespace multiuser {

// A permission's position is its bit in the index: add new ones at the end. Closed is no permission, and
// cannot be granted or revoked. It is stored as one, so that a release which does not know it refuses the
// box.
enum class Permission { Network, StorageRead, Storage, Wayland, X11, Audio, Internet, Closed };
inline constexpr auto kPermissionNames = std::to_array<std::string_view>(
    {"network", "storage-read", "storage", "wayland", "x11", "audio", "internet", "closed"});

constexpr std::optional<Permission> parse_permission(std::string_view name) {
    for (size_t bit = 0; bit < kPermissionNames.size(); ++bit) {
        if (same_ignoring_case(kPermissionNames[bit], name)) return static_cast<Permission>(bit);
    }
    return std::nullopt;
}

constexpr std::string_view name_of(Permission permission) {
    return kPermissionNames[static_cast<size_t>(permission)];
}

struct Permissions {
    uint32_t bits = 0;

    [[nodiscard]] bool has(Permission permission) const {
        return (bits >> static_cast<int>(permission) & 1) != 0;
    }

    void set(Permission permission, bool on) {
        if (has(permission) != on) bits ^= 1U << static_cast<int>(permission);
    }

    // What another user's copy of the app starts with.
    [[nodiscard]] Permissions bare() const { return {bits & 1U << static_cast<int>(Permission::Closed)}; }
    [[nodiscard]] Permissions granted() const { return {bits & ~bare().bits}; }

    friend bool operator==(const Permissions&, const Permissions&) = default;
};

}  // namespace multiuser
