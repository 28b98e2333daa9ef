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
enum class ErrorKind {
    Refusal,          // Our own code found the request or the data to be wrong.
    System,           // A system call failed, and system_error holds its errno.
    Denied,           // A rule says no, and nothing is broken. The PAM module answers PAM_PERM_DENIED.
    WrongUsage,       // The command line is wrong. multiuserctl exits with 2.
    AlreadyReported,  // Only the exit status is left to give.
    NoSuchUser,
    OtherHost,  // Another host is using the data directory.
    PastLimit,  // A file is well formed, but larger or deeper than we read.
};

struct Error {
    std::string cause;
    ErrorKind kind = ErrorKind::Refusal;
    int system_error = 0;
    std::string advice = {};  // What the reader should do next.

    // The cause and the advice, as one line.
    [[nodiscard]] std::string message() const;

    [[nodiscard]] bool is(ErrorKind other) const { return kind == other; }
    [[nodiscard]] bool disk_is_full() const { return system_error == ENOSPC || system_error == EDQUOT; }

    // Puts the name of a file or a step before the cause.
    template <class... Parts>
    [[nodiscard]] Error within(const Parts&... context) const {
        return with_context(concat(context...));
    }

    // Adds to any advice that the error already has.
    template <class... Parts>
    [[nodiscard]] Error advise(const Parts&... next_step) const {
        return with_advice(concat(next_step...));
    }

    // Drops the errno too, so that no caller takes a missing file for something that is merely absent.
    [[nodiscard]] Error as(ErrorKind other) const;

private:
    [[nodiscard]] Error with_context(std::string_view context) const;
    [[nodiscard]] Error with_advice(std::string_view next_step) const;
};

template <class... Parts>
[[gnu::cold, gnu::noinline]] Error fail(const Parts&... parts) {
    return {concat(parts...)};
}

template <class... Parts>
[[gnu::cold, gnu::noinline]] Error deny(const Parts&... parts) {
    return {concat(parts...), ErrorKind::Denied};
}

// The exit status by which multiuserctl passes a denial to the PAM module.
inline constexpr int kDeniedStatus = 3;

// For a failure that a system call would report with this errno.
template <class... Parts>
[[gnu::cold, gnu::noinline]] Error fail_with(int system_error, const Parts&... parts) {
    return {concat(parts...), ErrorKind::System, system_error};
}

// The text is short enough to need no allocation. The caller adds the name of the file that it was reading.
inline Error out_of_memory() {
    return {"out of memory", ErrorKind::System, ENOMEM};
}

// Describes the system call that has just failed.
template <class... Parts>
[[gnu::cold, gnu::noinline]] Error fail_errno(const Parts&... parts) {
    const int code = errno;
    return {concat(parts..., ": ", std::strerror(code)), ErrorKind::System, code};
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
    [[nodiscard]] bool is_missing() const { return !value_ && error_.system_error == ENOENT; }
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
