#include <vector>

#include "common/text/unicode.h"
#include "tests/unit/harness.h"

namespace multiuser {
namespace {

std::vector<CMUnitTest>& all_tests() {
    static std::vector<CMUnitTest> tests;
    return tests;
}

}  // namespace

bool register_test(const char* name, CMUnitTestFunction function) {
    all_tests().push_back({name, function, nullptr, nullptr, nullptr});
    return true;
}

std::string Dice::text(size_t most_characters) {
    constexpr std::u32string_view kAlphabet =
        U"abZ09 \t\n\r<>&\"':;#]-=\\\x7f\x85\x9b\xe9\x202e\x673a\xfffd\x1f600";
    std::string out;
    for (size_t count = below(most_characters + 1); count > 0; --count) {
        append_character(out, kAlphabet[below(kAlphabet.size())]);
    }
    return out;
}

}  // namespace multiuser

int main() {
    const auto& tests = multiuser::all_tests();
    return _cmocka_run_group_tests("units", tests.data(), tests.size(), nullptr, nullptr) == 0 ? 0 : 1;
}
