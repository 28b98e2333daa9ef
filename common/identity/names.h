// Login names and package names as types that hold valid text only.
#pragma once

#include <compare>
#include <optional>
#include <string>

#include "common/identity/name_rules.h"

namespace multiuser {

template <bool (*IsValid)(std::string_view)>
class CheckedName {
public:
    static std::optional<CheckedName> parse(std::string_view text) {
        if (!IsValid(text)) return std::nullopt;
        return CheckedName(text);
    }

    [[nodiscard]] const std::string& value() const { return text_; }
    friend auto operator<=>(const CheckedName&, const CheckedName&) = default;

private:
    explicit CheckedName(std::string_view text) : text_(text) {}
    std::string text_;
};

using LoginName = CheckedName<is_login_name>;
using PackageName = CheckedName<is_package_name>;

}  // namespace multiuser
