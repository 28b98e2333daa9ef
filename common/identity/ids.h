// User ids, app ids and serial numbers: distinct types that cannot hold a value out of range.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string_view>

#include "common/text/scan.h"

namespace multiuser {

template <class Tag, uint32_t Max>
class Bounded {
public:
    static constexpr uint32_t kMax = Max;

    constexpr Bounded() = default;

    static constexpr std::optional<Bounded> from(std::optional<int64_t> value) {
        if (!value || *value < 0 || *value > Max) return std::nullopt;
        return Bounded(static_cast<uint32_t>(*value));
    }

    static constexpr Bounded wrap(uint32_t number) { return Bounded(number % (Max + 1)); }

    // Takes the canonical decimal only.
    static constexpr std::optional<Bounded> parse(std::string_view text) {
        const auto number = take_number(text);
        return text.empty() ? from(number) : std::nullopt;
    }

    [[nodiscard]] constexpr uint32_t value() const { return value_; }
    friend constexpr auto operator<=>(const Bounded&, const Bounded&) = default;

private:
    explicit constexpr Bounded(uint32_t value) : value_(value) {}
    uint32_t value_ = 0;
};

inline constexpr uint32_t kBlockSize = 100000;

// 21473 is the last user whose whole block lies below 2^31.
using UserId = Bounded<struct UserIdTag, 21473>;
using AppId = Bounded<struct AppIdTag, kBlockSize - 1>;
using Serial = Bounded<struct SerialTag, INT32_MAX>;

inline constexpr UserId kOwner;
inline constexpr AppId kMediaRw = AppId::wrap(1023);
inline constexpr AppId kShell = AppId::wrap(2000);
inline constexpr AppId kEverybody = AppId::wrap(9997);
inline constexpr uint32_t kFirstApp = 10000;
inline constexpr uint32_t kAppCount = 10000;

constexpr uint32_t block_start(UserId user) {
    return user.value() * kBlockSize;
}

constexpr uint32_t uid_of(UserId user, AppId app) {
    return block_start(user) + app.value();
}

constexpr AppId app_of(uint32_t uid) {
    return AppId::wrap(uid);
}

constexpr bool is_app(AppId app) {
    return app.value() >= kFirstApp && app.value() < kFirstApp + kAppCount;
}

static_assert(uint64_t{UserId::kMax} * kBlockSize + AppId::kMax <= INT32_MAX);

}  // namespace multiuser
