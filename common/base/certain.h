// The value of an optional that cannot be empty. Not for the NSS module, which must never abort.
#pragma once

#include <cstdlib>
#include <optional>
#include <utility>

namespace multiuser {

template <class T>
constexpr T certain(std::optional<T> value) {
    if (!value) std::abort();
    return std::move(*value);
}

}  // namespace multiuser
