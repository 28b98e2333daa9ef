// A command's words, once parsed.
#pragma once

#include <map>
#include <vector>

#include "common/os/fd.h"

namespace multiuser {

template <class... Parts>
Error wrong_usage(const Parts&... parts) {
    return {concat(parts...), ErrorKind::WrongUsage};
}

struct Arguments {
    // The keys are the names in the help, such as "USER" and "--login". A flag has an entry if it was given.
    std::map<std::string, std::string, std::less<>> values;
    // Every value of an option that may be given more than once. `values` has the last.
    std::map<std::string, std::vector<std::string>, std::less<>> repeated;
    std::vector<std::string> command;  // What follows "--", for run.

    // Under --as-caller, a file argument's value leads to one of these, and not to what the caller named.
    struct FileCopy {
        std::string typed_path;
        Fd bytes;
    };
    std::map<std::string, FileCopy, std::less<>> copies;

    [[nodiscard]] std::vector<std::string> all(std::string_view name) const {
        const auto found = repeated.find(name);
        return found == repeated.end() ? std::vector<std::string>() : found->second;
    }
    [[nodiscard]] bool has(std::string_view name) const { return values.contains(name); }
    [[nodiscard]] std::optional<std::string> find(std::string_view name) const {
        const auto found = values.find(name);
        return found == values.end() ? std::nullopt : std::optional(found->second);
    }
    // For one that the parser requires.
    [[nodiscard]] const std::string& operator[](const std::string& name) const { return values.at(name); }
    // A file argument as it was typed, for messages only.
    [[nodiscard]] const std::string& typed_path(const std::string& name) const {
        return copies.contains(name) ? copies.at(name).typed_path : values.at(name);
    }
};

}  // namespace multiuser
