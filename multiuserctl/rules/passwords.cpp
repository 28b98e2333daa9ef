#include "multiuserctl/rules/passwords.h"

#include <array>
#include <memory>
#include <set>

#include "common/text/scan.h"
#include "multiuserctl/libraries/crypt.h"
#include "multiuserctl/libraries/sodium.h"

namespace multiuser {
namespace {

Result<std::string> hash_with(const std::string& password, const char* setting) {
    const auto work = std::make_unique<crypt_data>();
    const char* hash = crypt_rn(password.c_str(), setting, work.get(), sizeof(crypt_data));
    if (!hash) return fail_errno("cannot hash the password");
    return hash;
}

std::string in_lower_case(std::string text) {
    std::ranges::transform(text, text.begin(), to_lower);
    return text;
}

size_t kinds_of_character(std::string_view text) {
    std::set<int> kinds;
    for (const char c : text) kinds.insert(is_digit(c) ? 0 : !is_letter(c) ? 1 : to_lower(c) == c ? 2 : 3);
    return kinds.size();
}

// What Debian's pam_unix calls obscure. Each kind of character counts as one more character.
Status check_obscure(const std::string& chosen, const std::string& old) {
    constexpr size_t kLeastScore = 9;
    constexpr size_t kAlwaysDifferentEnough = 8;
    const std::string now = in_lower_case(chosen);
    const std::string before = in_lower_case(old);
    if (std::equal(now.begin(), now.end(), now.rbegin())) return deny("it reads the same backwards");
    if (now == before) return deny("it differs from the old one in case only");

    const std::string_view compared = std::string_view(before).substr(0, now.size());
    const size_t kept =
        std::ranges::count_if(compared, [&](char c) { return now.find(c) != std::string::npos; });
    if (now.size() < kAlwaysDifferentEnough && 2 * kept > compared.size()) {
        return deny("it is too like the old one");
    }
    if (chosen.size() + kinds_of_character(chosen) < kLeastScore) return deny("it is too simple");
    if ((before + before).find(now) != std::string::npos) {
        return deny("it is a part of the old one, or that rotated");
    }
    return {};
}

}  // namespace

Result<std::string> hash_password(const std::string& password) {
    // With no prefix, libcrypt picks the method and a random salt.
    std::array<char, CRYPT_GENSALT_OUTPUT_SIZE> setting{};
    if (!crypt_gensalt_rn(nullptr, 0, nullptr, 0, setting.data(), setting.size())) {
        return fail_errno("cannot make a salt");
    }
    return hash_with(password, setting.data());
}

bool matches_hash(const std::string& password, const std::string& hash) {
    const auto offered = hash_with(password, hash.c_str());
    return offered && offered->size() == hash.size() &&
           sodium_memcmp(offered->data(), hash.data(), hash.size()) == 0;
}

bool is_usable_hash(const std::string& hash) {
    const auto any = hash_with("any", hash.c_str());
    return hash.starts_with('$') && any && any->size() == hash.size();
}

PasswordRules PasswordRules::parse(std::string_view arguments) {
    PasswordRules rules;
    for (auto word = take_word(arguments); !word.empty(); word = take_word(arguments)) {
        const auto number = [&] {
            return static_cast<size_t>(std::max<int64_t>(0, parse_integer(word).value_or(0)));
        };
        if (word == "obscure") rules.obscure = true;
        if (skip(word, "minlen=")) rules.shortest = number();
        if (skip(word, "remember=")) rules.remembered = number();
    }
    return rules;
}

Status PasswordRules::check(const std::string& chosen, const std::string& old,
                            const std::vector<std::string>& earlier_hashes) const {
    if (chosen == old) return deny("it is the same as the old one");
    if (chosen.size() < shortest) return deny("it is shorter than ", shortest, " characters");
    if (remembered > 0 && std::ranges::any_of(earlier_hashes, [&](const std::string& hash) {
            return matches_hash(chosen, hash);
        })) {
        return deny("it has been used before");
    }
    return obscure ? check_obscure(chosen, old) : Status();
}

}  // namespace multiuser
