// CMocka, with tests that register themselves and assertions for our own types.
#pragma once

#include <csetjmp>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <random>
#include <string>

#include "common/base/result.h"

extern "C" {
#include <cmocka.h>
}
#undef fail
#undef skip
// CMocka casts a condition to an integer, which std::optional does not allow.
#undef assert_true
#undef assert_false
#define assert_true(condition) _assert_true(static_cast<bool>(condition), #condition, __FILE__, __LINE__)
#define assert_false(condition) assert_true(!(condition))

namespace multiuser {

bool register_test(const char* name, CMUnitTestFunction function);

// Always the same sequence, so that a failure can be repeated.
class Dice {
public:
    uint32_t below(size_t limit) { return static_cast<uint32_t>(engine_() % limit); }
    bool heads() { return below(2) == 0; }
    // Any text that XML can hold, with the awkward characters well represented.
    std::string text(size_t most_characters);

private:
    std::mt19937 engine_{20261221};
};

template <class T>
std::string error_of(const Result<T>& result) {
    return result ? "" : result.error().message();
}

template <class T>
T value_of(Result<T> result) {
    assert_string_equal(error_of(result).c_str(), "");
    return result.take();
}

}  // namespace multiuser

#define TEST(name)                                                                                \
    static void name(void**);                                                                     \
    [[maybe_unused]] static const bool name##_registered = multiuser::register_test(#name, name); \
    static void name(void**)

#define assert_text(actual, expected) \
    assert_string_equal(multiuser::concat(actual).c_str(), multiuser::concat(expected).c_str())

#define assert_refused(result, cause)                                              \
    do {                                                                           \
        const std::string message = multiuser::error_of(result);                   \
        if (message.find(cause) == std::string::npos) assert_text(message, cause); \
    } while (false)
