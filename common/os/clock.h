// The time of day, as Android's registry stores it.
#pragma once

#include <cstdint>
#include <ctime>

namespace multiuser {

inline int64_t to_milliseconds(const timespec& time) {
    return int64_t{time.tv_sec} * 1000 + time.tv_nsec / 1000000;
}

inline int64_t milliseconds_now(clockid_t clock = CLOCK_REALTIME) {
    timespec now{};
    clock_gettime(clock, &now);
    return to_milliseconds(now);
}

inline constexpr int64_t kMillisecondsPerDay = 86400000;

// As shadow counts: whole days since 1970, in UTC.
inline uint32_t today() {
    constexpr int64_t kMillisecondsPerDay = 86400000;
    return static_cast<uint32_t>(milliseconds_now() / kMillisecondsPerDay);
}

class Deadline {
public:
    explicit Deadline(int milliseconds) : end_(milliseconds_now(CLOCK_MONOTONIC) + milliseconds) {}

    [[nodiscard]] int milliseconds_left() const {
        const int64_t left = end_ - milliseconds_now(CLOCK_MONOTONIC);
        return left > 0 ? static_cast<int>(left) : 0;
    }
    [[nodiscard]] bool passed() const { return milliseconds_left() == 0; }

private:
    int64_t end_;
};

}  // namespace multiuser
