#include "multiuserctl/features/encryption/sealing.h"

#include <algorithm>

#include "common/os/clock.h"
#include "common/text/hex.h"
#include "multiuserctl/features/encryption/hashing_turn.h"
#include "multiuserctl/libraries/sodium.h"

namespace multiuser {
namespace {

constexpr uint64_t kStretchKibibytes = 64 << 10;
constexpr uint64_t kMostKibibytes = 4 << 20;
constexpr uint64_t kLeastPasses = 2;
constexpr uint64_t kMostPasses = 1000;
constexpr int64_t kStretchMilliseconds = 250;
constexpr size_t kRecoveryKeySize = 16;

const unsigned char* unsigned_bytes(std::string_view text) {
    return reinterpret_cast<const unsigned char*>(text.data());
}

Result<Secret> derive(const SealedKey& sealed, std::string_view secret) {
    Secret derived = TRY(Secret::of_size(crypto_secretbox_KEYBYTES));
    const Fd turn = sealed.passes == 0 ? Fd() : await_hashing_turn();
    const int failed =
        sealed.passes == 0
            ? crypto_generichash(derived.data(), derived.size(), unsigned_bytes(secret), secret.size(),
                                 unsigned_bytes(sealed.salt), sealed.salt.size())
            : crypto_pwhash(derived.data(), derived.size(), secret.data(), secret.size(),
                            unsigned_bytes(sealed.salt), sealed.passes, sealed.kibibytes << 10,
                            crypto_pwhash_ALG_ARGON2ID13);
    if (failed != 0) {
        return fail("there is too little memory to work on the key")
            .advise("it takes 64 MiB, so free some or raise the limit");
    }
    return derived;
}

Result<SealedKey> with_new_salt(uint64_t passes) {
    return SealedKey{passes, passes == 0 ? 0 : kStretchKibibytes,
                     std::string(TRY(Secret::random(crypto_secretbox_NONCEBYTES)).view())};
}

Result<std::string> seal(const Secret& key, const SealedKey& sealed, std::string_view secret) {
    const Secret derived = TRY(derive(sealed, secret));
    std::string box(key.size() + crypto_secretbox_MACBYTES, '\0');
    crypto_secretbox_easy(reinterpret_cast<unsigned char*>(box.data()), key.data(), key.size(),
                          unsigned_bytes(sealed.salt), derived.data());
    return concat("1$", sealed.passes, '$', sealed.kibibytes, '$', to_hex(sealed.salt), '$', to_hex(box));
}

}  // namespace

Result<SealedKey> SealedKey::parse(std::string_view text) {
    text = trim(text);
    const auto next = [&] { return take_field(text, '$'); };
    if (next() != "1") return fail("the sealed key is damaged, or needs a newer multiuser");
    const auto passes = static_cast<uint64_t>(parse_integer(next()).value_or(-1));
    const auto kibibytes = static_cast<uint64_t>(parse_integer(next()).value_or(-1));
    SealedKey sealed{passes, kibibytes, from_hex(next()).value_or(""), from_hex(text).value_or("")};
    if (passes > kMostPasses || kibibytes > kMostKibibytes ||
        sealed.salt.size() != crypto_secretbox_NONCEBYTES ||
        sealed.box.size() != kKeySize + crypto_secretbox_MACBYTES) {
        return fail("the sealed key is damaged");
    }
    return sealed;
}

Result<std::string> seal_with_password(const Secret& key, std::string_view password) {
    // The cost is measured in processor time, so that a busy moment does not make the stretching weaker.
    const int64_t start = milliseconds_now(CLOCK_PROCESS_CPUTIME_ID);
    TRY(derive(TRY(with_new_salt(kLeastPasses)), password));
    const int64_t took = std::max<int64_t>(1, milliseconds_now(CLOCK_PROCESS_CPUTIME_ID) - start);
    const uint64_t passes =
        std::clamp<uint64_t>(kLeastPasses * kStretchMilliseconds / took, kLeastPasses, kMostPasses);
    return seal(key, TRY(with_new_salt(passes)), password);
}

Result<std::string> seal_with_token(const Secret& key, std::string_view token) {
    return seal(key, TRY(with_new_salt(0)), token);
}

Result<Secret> unseal(std::string_view text, std::string_view secret) {
    const SealedKey sealed = TRY(SealedKey::parse(text));
    const Secret derived = TRY(derive(sealed, secret));
    Secret key = TRY(Secret::of_size(kKeySize));
    if (crypto_secretbox_open_easy(key.data(), unsigned_bytes(sealed.box), sealed.box.size(),
                                   unsigned_bytes(sealed.salt), derived.data()) != 0) {
        return deny("that does not open its key");
    }
    return key;
}

Result<std::string> make_recovery_key() {
    const std::string digits = to_hex(TRY(Secret::random(kRecoveryKeySize)).view());
    std::string grouped;
    for (std::string_view rest = digits; !rest.empty();) {
        grouped += concat(grouped.empty() ? "" : "-", take(rest, 4));
    }
    return grouped;
}

std::string token_of_recovery_key(std::string_view typed) {
    std::string digits(trim(typed));
    std::erase_if(digits, [](char c) { return c == '-' || c == ' '; });
    const std::string token = from_hex(digits).value_or("");
    return token.size() == kRecoveryKeySize ? token : "";
}

}  // namespace multiuser
