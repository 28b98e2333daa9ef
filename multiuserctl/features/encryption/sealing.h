// A user's key, sealed as one line of text. docs/formats.md describes it.
#pragma once

#include <string>

#include "multiuserctl/features/encryption/secret.h"

namespace multiuser {

inline constexpr size_t kKeySize = 64;

// Stretched by Argon2id, for about a quarter of a second on this host.
Result<std::string> seal_with_password(const Secret& key, std::string_view password);
// For a secret that is random already, and so needs no stretching.
Result<std::string> seal_with_token(const Secret& key, std::string_view token);

// A wrong secret is denied. Anything else that goes wrong is an ordinary failure.
Result<Secret> unseal(std::string_view sealed, std::string_view secret);

// 32 hexadecimal digits, in groups of four.
Result<std::string> make_recovery_key();
// The token that it stands for, however it was spaced. Empty for text that is no recovery key.
std::string token_of_recovery_key(std::string_view typed);

struct SealedKey {
    uint64_t passes = 0;  // 0 for a token.
    uint64_t kibibytes = 0;
    std::string salt;  // Also the nonce.
    std::string box;

    static Result<SealedKey> parse(std::string_view text);
};

}  // namespace multiuser
