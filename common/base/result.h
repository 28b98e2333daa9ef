// The one result type: a value, or an error that gains context on its way up to the edge that reports it.
#pragma once

#include <cerrno>
#include <concepts>
#include <cstring>
#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "common/base/certain.h"
#include "common/base/concat.h"

namespace multiuser {

// What makes or passes on an error is marked cold, which keeps it off the pages that a login touches.
struct Error {
    std::string message;
    int code = 0;  // The errno behind it, or 0 for a refusal of our own.

    template <class... Parts>
    [[nodiscard]] Error within(const Parts&... context) const {
        return {concat(context..., ": ", message), code};
    }
    [[nodiscard]] Error advise(std::string_view next_step) const {
        return {concat(message, "; ", next_step), code};
    }
    [[nodiscard]] bool disk_is_full() const { return code == ENOSPC || code == EDQUOT; }
};

template <class... Parts>
[[gnu::cold, gnu::noinline]] Error fail(const Parts&... parts) {
    return {concat(parts...)};
}

// A rule says no, and nothing is broken. multiuserctl tells the PAM module so by its exit status.
inline constexpr int kDenied = -3;
inline constexpr int kDeniedStatus = 3;

template <class... Parts>
[[gnu::cold, gnu::noinline]] Error deny(const Parts&... parts) {
    return {concat(parts...), kDenied};
}

// For where a file is read, so that the caller can add its name. Short enough to need no allocation.
inline Error out_of_memory() {
    return {"out of memory", ENOMEM};
}

// Describes the system call that has just failed.
template <class... Parts>
[[gnu::cold, gnu::noinline]] Error fail_errno(const Parts&... parts) {
    const int code = errno;
    return {concat(parts..., ": ", std::strerror(code)), code};
}

template <class T>
class [[nodiscard]] Result {
public:
    template <std::same_as<std::monostate> Nothing = T>
    Result() : value_(Nothing{}) {}
    Result(Error error) : error_(std::move(error)) {}
    template <std::convertible_to<T> From = T>
    Result(From&& value) : value_(std::in_place, std::forward<From>(value)) {}

    explicit operator bool() const { return value_.has_value(); }
    // NOLINTBEGIN(bugprone-unchecked-optional-access): as with an optional, the caller checks.
    T& operator*() { return *value_; }
    const T& operator*() const { return *value_; }
    T* operator->() { return &*value_; }
    const T* operator->() const { return &*value_; }
    [[nodiscard]] const Error& error() const { return error_; }
    [[nodiscard]] bool is_missing() const { return !value_ && error_.code == ENOENT; }
    [[gnu::cold, gnu::noinline]] Error take_error() { return std::move(error_); }
    T take() { return std::move(*value_); }
    // NOLINTEND(bugprone-unchecked-optional-access)

    template <class... Parts>
    Result within(const Parts&... context) && {
        if (!value_) return error_.within(context...);
        return std::move(*this);
    }

private:
    std::optional<T> value_;
    Error error_;
};

using Status = Result<std::monostate>;

// Turns "no such file" into an empty value, and keeps every other error.
template <class T>
Result<std::optional<T>> if_present(Result<T> result) {
    if (result) return std::optional<T>(result.take());
    if (result.is_missing()) return std::optional<T>();
    return result.error();
}

}  // namespace multiuser

// Yields a Result's value, or returns its error from the enclosing function.
#define TRY(...)                               \
    ({                                         \
        auto tried = (__VA_ARGS__);            \
        if (!tried) return tried.take_error(); \
        tried.take();                          \
    })
