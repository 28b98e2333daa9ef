// Dates such as 2030-01-31, as days since 1970.
#pragma once

#include <chrono>
#include <string>

#include "common/text/scan.h"

namespace multiuser {

inline constexpr uint32_t kLastDay = 2932896;  // Of the year 9999.

// Day 0 is refused, since shadow's readers disagree on what it means.
inline std::optional<uint32_t> parse_date(std::string_view text) {
    namespace calendar = std::chrono;
    const auto next = [&] { return static_cast<unsigned>(parse_integer(take_field(text, '-')).value_or(0)); };
    if (text.size() != 10 || text[4] != '-' || text[7] != '-') return std::nullopt;
    const calendar::year_month_day date{calendar::year(static_cast<int>(next())), calendar::month(next()),
                                        calendar::day(next())};
    const auto day = date.ok() ? calendar::sys_days(date).time_since_epoch().count() : 0;
    return day > 0 ? std::optional(static_cast<uint32_t>(day)) : std::nullopt;
}

inline std::string format_date(uint32_t day) {
    namespace calendar = std::chrono;
    const calendar::year_month_day date{calendar::sys_days(calendar::days(day))};
    const auto two_digits = [](unsigned number) {
        return (number < 10 ? "-0" : "-") + std::to_string(number);
    };
    return std::to_string(static_cast<int>(date.year())) + two_digits(static_cast<unsigned>(date.month())) +
           two_digits(static_cast<unsigned>(date.day()));
}

}  // namespace multiuser
