// A command's words, once parsed.
#pragma once

#include <map>
#include <vector>

#include "common/base/result.h"

namespace multiuser {

// Error codes that choose the exit status. Any other error is printed and exits with 1.
inline constexpr int kWrongUsage = -2;
inline constexpr int kAlreadyReported = -1;

template <class... Parts>
Error wrong_usage(const Parts&... parts) {
    return {concat(parts...), kWrongUsage};
}

struct Arguments {
    // By the names in the help: "USER", "--login". A flag has an entry if it was given.
    std::map<std::string, std::string, std::less<>> values;
    std::vector<std::string> command;  // What follows "--", for run.

    [[nodiscard]] bool has(std::string_view name) const { return values.contains(name); }
    [[nodiscard]] std::optional<std::string> find(std::string_view name) const {
        const auto found = values.find(name);
        return found == values.end() ? std::nullopt : std::optional(found->second);
    }
    // For one that the parser requires.
    [[nodiscard]] const std::string& operator[](const std::string& name) const { return values.at(name); }
};

}  // namespace multiuser
